import { type DynamicModule, Module, ValidationPipe } from '@nestjs/common';
import { APP_FILTER, APP_PIPE } from '@nestjs/core';
import type { Logger } from 'pino';
import { ArticlesModule } from './articles/articles.module.js';
import { AllExceptionsFilter } from './common/all-exceptions.filter.js';
import { ErrorReporter } from './common/error-reporter.js';
import { LOG } from './common/log.js';
import { Database } from './database/database.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [UsersModule, ArticlesModule],
  providers: [
    { provide: APP_FILTER, useClass: AllExceptionsFilter },
    {
      provide: APP_PIPE,
      useValue: new ValidationPipe({ transform: true, whitelist: true, stopAtFirstError: true }),
    },
  ],
})
export class AppModule {
  static register({ log, dataDir }: { log: Logger; dataDir?: string }): DynamicModule {
    return {
      module: AppModule,
      global: true,
      providers: [
        { provide: LOG, useValue: log },
        { provide: Database, useFactory: () => Database.open(dataDir) },
        ErrorReporter,
      ],
      exports: [LOG, Database, ErrorReporter],
    };
  }
}
