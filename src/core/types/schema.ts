/**
 * The part of https://standardschema.dev that this package uses.
 *
 * @hidden
 */
export interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<Output> | PromiseLike<SchemaResult<Output>>;
  };
}

export type SchemaResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly SchemaIssue[] };

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/**
 * A Standard Schema, or a predicate that rejects a subject by returning a falsy value or throwing.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- it sees unchecked input
export type Validator<Output = unknown> = Schema<Output> | ((subject: any) => unknown);

/** A validator that accepts input of any type: a schema or a type guard. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Narrowing = Schema | ((subject: any) => subject is any);
