export interface User {
  readonly id: string;
  readonly email: string;
  readonly name: string;
}

export interface NewUser extends Omit<User, 'id'> {
  readonly passwordHash: string;
}

export interface Session {
  readonly user: User;
  readonly token: string;
}

/** The `context` of a call that is made for a user. */
export interface SignedIn {
  readonly user: User;
}
