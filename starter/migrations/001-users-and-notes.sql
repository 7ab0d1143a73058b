-- This runs once. To change the tables later, add 002-something.sql.

create table users (
  -- With autoincrement an id is never used again, so an old session cannot become a new user's.
  id integer primary key autoincrement,
  name text not null unique collate nocase,
  password_hash text not null
);

create table notes (
  id integer primary key autoincrement,
  user_id integer not null references users on delete cascade,
  text text not null,
  created timestamp not null default current_timestamp
);

create index notes_by_user on notes (user_id);
