import { copyOf, type Failure, wrap } from '../run/failure.js';
import { under } from '../run/nested.js';
import type { Link, Plan } from '../run/plan.js';
import { Run } from '../run/run.js';
import type { CallRequest } from '../run/start.js';
import { stepName } from '../steps/method.js';
import { Cancellation } from '../timing/cancellation.js';
import { onAbort, reasonOf } from '../timing/signal.js';
import { LateStart, Piece } from './piece.js';
import type { Work } from './work.js';

/** A call `within` a flow: a run of its own, whose scope is a child of the flow's. */
export function startCall(work: Work, request: CallRequest): unknown {
  if (!work.isOpen) throw new LateStart('A call with "within"');
  const { plan, subject, role, signal } = request;
  const { scope } = work;
  const cancellation = signal ? new Cancellation(scope.cancellation) : scope.cancellation;
  const stopListening = signal && onAbort(signal, () => cancellation?.abort(reasonOf(signal)));

  const call = plan.isOperation ? namedAfter(plan.host as object, work) : scope.fork();
  if (work.countsTurns) call.turn = work.nextTurn(namesOf(plan));
  const settings = { ...under(scope, plan.settings), raiseOnError: true };
  const run = new Run({ ...plan, settings }, subject, role, cancellation, call);
  // Its caller gets what the types say, which know nothing of the flow.
  run.isAsync = plan.isAsync || !!run.recorder?.keepsOrder;

  return work.own(new FlowCall(work, run, request.go, stopListening));
}

class FlowCall extends Piece {
  constructor(
    work: Work,
    readonly run: Run,
    private readonly go: CallRequest['go'],
    private readonly stopListening: (() => void) | undefined,
  ) {
    super(work, work.scope.nextOrder());
  }

  get isAsync(): boolean {
    return this.run.isAsync;
  }

  start(): unknown {
    return this.go(this.run);
  }

  adopt(failure: Failure): ReturnType<Piece['adopt']> {
    const { plan, parent } = this.run;
    const { thrown } = failure;
    // A refusal that is thrown is beyond what the types can see, and so an ordinary failure.
    const own = copyOf(failure, { refusal: undefined });
    const ofCall = plan.isOperation ? wrap(parent as Run, thrown, undefined, own) : own;
    return { failure: wrap(this.work.scope, thrown, undefined, ofCall), ofCall };
  }

  override end(): void {
    this.stopListening?.();
  }
}

function namesOf({ isOperation, host, links }: Plan): string {
  return isOperation ? stepName(host as object) : links.map(({ name }) => name).join(', ');
}

/** Puts an operation's name in the paths of its steps, as it is there when it stands in a list. */
function namedAfter(operation: object, { scope, subject }: Work): Run {
  const links = [{ name: stepName(operation) } as Link];
  const settings = { ...scope.plan.settings, errorHandlers: [] };
  return new Run(
    { ...scope.plan, links, settings, isOperation: false },
    subject,
    'step',
    scope.cancellation,
    scope,
  );
}
