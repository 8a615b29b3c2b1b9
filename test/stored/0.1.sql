CREATE TABLE "zest_migrations" ("id" integer primary key autoincrement, "name" varchar(255) not null unique, "applied_at" timestamp not null);
CREATE TABLE "users" ("id" integer primary key autoincrement, "email" varchar(255) not null unique, "username" varchar(255) not null, "username_key" varchar(255) not null unique, "password_hash" varchar(255), "stamp" varchar(255) not null, "bio" text not null, "image" text not null, "created_at" timestamp not null);
CREATE TABLE "avatars" ("name" varchar(64) primary key, "user_id" bigint not null unique, "bytes" blob not null, constraint "avatars_user" foreign key ("user_id") references "users" ("id") on delete cascade);
CREATE TABLE "articles" ("author_id" bigint not null, "id" integer primary key autoincrement, "slug" varchar(255) not null unique, "title" varchar(255) not null, "description" text not null, "created_at" timestamp not null, "updated_at" timestamp not null, "body" text not null, constraint "articles_author_id" foreign key ("author_id") references "users" ("id") on delete cascade);
CREATE INDEX "articles_by_author_id" on "articles" ("author_id", "id");
CREATE TABLE "comments" ("article_id" bigint not null, "author_id" bigint not null, "id" integer primary key autoincrement, "body" text not null, "created_at" timestamp not null, constraint "comments_article_id" foreign key ("article_id") references "articles" ("id") on delete cascade, constraint "comments_author_id" foreign key ("author_id") references "users" ("id") on delete cascade);
CREATE INDEX "comments_by_article_id" on "comments" ("article_id", "id");
CREATE TABLE "article_tags" ("article_id" bigint not null, "tag" varchar(100) not null, constraint "article_tags_article_id" foreign key ("article_id") references "articles" ("id") on delete cascade, constraint "article_tags_key" primary key ("tag", "article_id"));
CREATE INDEX "article_tags_by_article_id" on "article_tags" ("article_id");
CREATE TABLE "article_words" ("article_id" bigint not null, "word" varchar(100) not null, constraint "article_words_article_id" foreign key ("article_id") references "articles" ("id") on delete cascade, constraint "article_words_key" primary key ("word", "article_id"));
CREATE INDEX "article_words_by_article_id" on "article_words" ("article_id");
CREATE TABLE "favourites" ("user_id" bigint not null, "article_id" bigint not null, constraint "favourites_user_id" foreign key ("user_id") references "users" ("id") on delete cascade, constraint "favourites_article_id" foreign key ("article_id") references "articles" ("id") on delete cascade, constraint "favourites_key" primary key ("user_id", "article_id"));
CREATE INDEX "favourites_by_article_id" on "favourites" ("article_id");
CREATE TABLE "follows" ("follower_id" bigint not null, "author_id" bigint not null, constraint "follows_follower_id" foreign key ("follower_id") references "users" ("id") on delete cascade, constraint "follows_author_id" foreign key ("author_id") references "users" ("id") on delete cascade, constraint "follows_key" primary key ("follower_id", "author_id"));
CREATE TABLE "article_seeds" ("name" varchar(255) primary key);
CREATE TABLE zest_store (
    namespace varchar(64) not null,
    id varchar(64) not null,
    expires bigint not null,
    hits bigint not null,
    value text,
    primary key (namespace, id)
  );
CREATE INDEX zest_store_expires on zest_store (expires);
INSERT INTO "zest_migrations" VALUES (1, '0001_accounts', '2026-12-20T02:46:43.859Z');
INSERT INTO "zest_migrations" VALUES (2, '0002_articles', '2026-12-20T02:46:43.888Z');
INSERT INTO "users" VALUES (2, 'zoe@example.org', 'Zoë', 'zoë', 'scrypt$32768$8$3$wel4DeAgD6X2Yo-Swpi5ag$lQSlkHhXOalG4AGaSPWQOeD49FJFcflply152SgkmcI', '5a6f8ed7-ce62-4e80-a99d-48797d397518', '', '/avatars/18893d44-7ff0-4e2d-af91-bcc5e3f75443.gif', '2026-12-20T02:46:44.798Z');
INSERT INTO "avatars" VALUES ('18893d44-7ff0-4e2d-af91-bcc5e3f75443.gif', 2, X'474946383961010001000000002C');
INSERT INTO "articles" VALUES (2, 5, 'café-notes', 'Café notes', 'Kept', '2026-12-20T02:46:44.943Z', '2026-12-20T02:46:44.943Z', 'Some *words* in 日本語.');
INSERT INTO "article_tags" VALUES (5, 'kept');
INSERT INTO "article_words" VALUES (5, 'cafe');
INSERT INTO "article_words" VALUES (5, 'notes');
INSERT INTO "article_words" VALUES (5, 'kept');
INSERT INTO "article_words" VALUES (5, 'some');
INSERT INTO "article_words" VALUES (5, 'words');
INSERT INTO "article_words" VALUES (5, 'in');
INSERT INTO "article_words" VALUES (5, '日');
INSERT INTO "article_words" VALUES (5, '本');
INSERT INTO "article_words" VALUES (5, '語');
INSERT INTO "article_words" VALUES (5, '日本');
INSERT INTO "article_words" VALUES (5, '本語');
INSERT INTO "article_seeds" VALUES ('starters');
INSERT INTO "zest_store" VALUES ('rate', '036863d74b9bcb84adbdbc468909a331a15925b61c826073f8b73a328d27b01a', 1797735104034, 2, NULL);
INSERT INTO "zest_store" VALUES ('session', '3cef1443ea315bca1fe5048d32b454c444ec13234b82f944afc326f3ea39057e', 1798944405002, 0, '{"values":{"user":{"id":2,"stamp":"5a6f8ed7-ce62-4e80-a99d-48797d397518"}},"flash":{"notice":"Your picture is saved."}}');
INSERT INTO "zest_store" VALUES ('cache', '775af266977e6f5321ac692d79fe292db44cf0f984de98f005ec147cc7d16c63', 101797734805014, 0, '{"when":["Date","0"],"names":["Set","é"],"big":["bigint","18446744073709551616"],"bytes":["Buffer","YWI="]}');
