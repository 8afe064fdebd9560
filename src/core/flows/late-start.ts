import { PipeUsageError } from '../../common/errors/usage-error.js';

/** Something was started in a flow whose function had ended. */
export class LateStart extends PipeUsageError {
  constructor(what: string, isDuringRollback: boolean) {
    const advice = isDuringRollback
      ? 'A rollback cannot start steps. To retry a rollback, write rollback: { action, retry }.'
      : 'Is an await missing?';
    super(`${what} was started after its flow had ended. ${advice}`);
  }
}
