export const SCHEMA = `
  create table if not exists users (
    id uuid primary key default gen_random_uuid(),
    email text not null,
    name text not null,
    password_hash text not null
  );
  create unique index if not exists users_email_key on users (lower(email));

  create table if not exists sessions (
    token_hash text primary key,
    user_id uuid not null references users,
    expires_at timestamptz not null default now() + interval '30 days'
  );

  create table if not exists articles (
    id uuid primary key default gen_random_uuid(),
    author_id uuid not null references users,
    title text not null,
    body text not null
  );
`;
