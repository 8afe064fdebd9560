import { DBOS } from '@dbos-inc/dbos-sdk';

/** Starts DBOS, which goes on with the workflows that a dead worker has left. */
export function launch(systemDatabaseUrl: string) {
  // The embedded PostgreSQL has one session, and so no pool and no notifications.
  DBOS.setConfig({
    name: 'orders',
    systemDatabaseUrl,
    systemDatabasePoolSize: 1,
    useListenNotify: false,
    enableOTLP: false,
    logLevel: 'error',
  });
  return DBOS.launch();
}
