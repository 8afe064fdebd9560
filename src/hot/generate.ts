// Writes a function for one list, a lane, so that each call site in it sees one step and the engine
// can inline that. A lane knows the plain path only: predicates say no, and steps give a value or a
// promise of one. At anything else it hands the run over to the reducer.
//
// The source is made of this file's text and of numbers. Steps reach it as values.

/** How a lane gets at a step: by a name on the host, as a fixed function, or from the call's list. */
type Slot = 'name' | 'fixed' | 'open';

let serial = 0;

/** The body of a function of `(steps, tools)` that gives a lane. */
export function laneSource(slots: readonly Slot[], isOfService: boolean): string {
  const each = (write: (i: number, slot: Slot) => string): string =>
    slots.map((slot, i) => write(i, slot)).join('');

  const lookUp = (i: number, slot: Slot): string =>
    ({
      name: `const f${i}=host[s${i}];if(typeof f${i}!='function')return MISS;`,
      fixed: `const f${i}=s${i};`,
      open: '',
    })[slot];

  // The whole list is compared first, as a method may be a getter, which must be read only once.
  const compare = (i: number, slot: Slot): string =>
    ({
      name: `if(through[${i}]!==s${i})return MISS;`,
      fixed: '',
      open: `const f${i}=through[${i}];if(!isPlainFunction(f${i}))return MISS;`,
    })[slot];

  // `hasThrown` tells an error of the user's function from one met while looking at its result.
  const attempt = (source: string): string => `hasThrown=true;answer=${source};hasThrown=false;`;
  // Not `answer?.then`: past that, V8 no longer knows the subject's shape for a predicate.
  const isThenable = `typeof(answer??0).then=='function'`;

  const take = (i: number, slot: Slot, gates: readonly string[]): string => {
    const name = slot === 'name' ? `s${i}` : `stepName(f${i})`;
    const ask = (gate: string): string =>
      `phase='${gate}';${attempt(`${gate}(subject,${name},through)`)}if(answer)break plain;`;
    return (
      `index=${i};${gates.map(ask).join('')}phase='call';${attempt(`f${i}.call(host,subject)`)}` +
      `if((answer??0).then)break plain;subject=answer;`
    );
  };

  // Straight code for each set of predicates: past a branch, the engine forgets a subject's shape.
  const takeAll = (...gates: string[]): string =>
    `{${each((i, slot) => take(i, slot, gates))}return subject}`;

  const takeLater = (i: number, slot: Slot): string => {
    const found = slot === 'fixed' ? `s${i}` : `call.fns[${i}]`;
    return (
      `index=${i};subject=answer;` +
      attempt(`${found}.call(call.host,subject)`) +
      `if(${isThenable}){${attempt('await answer')}}case ${i}:if((answer??0).then)break;`
    );
  };

  // The serial number keeps the engine from sharing what it learns between lanes of the same text.
  return `'use strict';${++serial};
const[${each((i) => `s${i},`)}]=steps,{MISS,handOver,isPlainFunction,isThenable,layered,stepName}=tools;
async function later(call,subject,index,answer){let hasThrown;
try{${attempt('await answer')}switch(index){default:${each(takeLater)}return answer}}catch(thrown){if(hasThrown)answer=thrown}
return handOver(call,subject,index,'call',answer,hasThrown,true)}
return function lane(host,subject,through,config){
if(through.length!==${slots.length})return MISS;${each(compare)}
const settings=${isOfService ? 'layered(host.constructor.pipeConfig,host.pipeConfig,config)' : 'config'},{stopOn,skipOn}=settings;${each(lookUp)}
let index=0,phase,answer,hasThrown;
plain:try{if(settings.interceptors.length||stopOn===true||skipOn===true)break plain;
if(!stopOn&&!skipOn)${takeAll()}if(!skipOn)${takeAll('stopOn')}if(!stopOn)${takeAll('skipOn')}${takeAll('stopOn', 'skipOn')}}catch(thrown){if(hasThrown)answer=thrown}
const call={steps,host,through,settings,fns:[${each((i) => `f${i},`)}]};
return phase=='call'&&!hasThrown&&!stopOn&&!skipOn&&isThenable(answer)?later(call,subject,index,answer):handOver(call,subject,index,phase,answer,hasThrown)}
//# sourceURL=service-pipe-lane`;
}
