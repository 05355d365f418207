-- The tables and columns that @auth/pg-adapter reads and writes for an OpenID Connect provider.
create table users (
  id serial primary key,
  name text,
  email text,
  "emailVerified" timestamptz,
  image text
);

create table accounts (
  id serial primary key,
  "userId" integer not null references users on delete cascade,
  type text not null,
  provider text not null,
  "providerAccountId" text not null,
  access_token text,
  refresh_token text,
  id_token text,
  token_type text,
  expires_at bigint,
  scope text,
  session_state text,
  unique (provider, "providerAccountId")
);

create table sessions (
  id serial primary key,
  "userId" integer not null references users on delete cascade,
  "sessionToken" text not null unique,
  expires timestamptz not null
);
