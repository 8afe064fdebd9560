// Writes a function for one list, a lane, so that each call site in it sees one step and the engine
// can inline that. A lane knows the plain path only: predicates say no, and steps give a value or a
// promise of one. At anything else it hands the run over to the reducer.
//
// The source is made of this file's text and of numbers. Steps reach it as values.

/** How a lane gets at a step: by a name on the host, as a fixed function, or from the call's list. */
export type Slot = 'name' | 'fixed' | 'open';

let serial = 0;

/** The body of a function of `(steps, tools)` that gives a lane. */
export function laneSource(slots: readonly Slot[], readsHostConfig: boolean): string {
  const each = (write: (i: number, slot: Slot) => string): string =>
    slots.map((slot, i) => write(i, slot)).join('');

  const lookUp = (i: number, slot: Slot): string =>
    ({
      name: `if(through[${i}]!==s${i})return MISS;const f${i}=host[s${i}];if(typeof f${i}!='function')return MISS;`,
      fixed: `const f${i}=s${i};`,
      open: `const f${i}=through[${i}];if(!isPlainFunction(f${i}))return MISS;`,
    })[slot];

  const attempt = (phase: string, source: string): string =>
    `phase='${phase}';hasThrown=true;answer=${source};hasThrown=false;`;

  const ask = (gate: string, name: string): string =>
    `if(${gate}){${attempt(gate, `${gate}===true||${gate}(subject,${name},through)`)}if(answer)break plain}`;

  const take = (i: number, slot: Slot): string => {
    const name = slot === 'name' ? `s${i}` : `stepName(f${i})`;
    return (
      `index=${i};${ask('stopOn', name)}${ask('skipOn', name)}${attempt('call', `f${i}.call(host,subject)`)}` +
      `if(answer instanceof Halt||typeof answer?.then=='function')break plain;subject=answer;`
    );
  };

  // The serial number keeps the engine from sharing what it learns between lanes of the same text.
  return `'use strict';${++serial};
const[${each((i) => `s${i},`)}]=steps,{MISS,Halt,isPlainFunction,layered,leave,stepName}=tools;
return function lane(host,subject,through,config){
if(through.length!==${slots.length})return MISS;${each(lookUp)}
const settings=${readsHostConfig ? 'layered(host.constructor.pipeConfig,host.pipeConfig,config)' : 'config'},{stopOn,skipOn}=settings;
let index=0,phase,answer,hasThrown;
plain:try{if(settings.interceptors.length)break plain;${each(take)}return subject}catch(thrown){if(hasThrown)answer=thrown}
return leave({steps,host,through,settings,fns:[${each((i) => `f${i},`)}]},subject,index,phase,answer,hasThrown)}
//# sourceURL=service-pipe-lane`;
}
