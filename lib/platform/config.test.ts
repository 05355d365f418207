import { expect, test } from "vitest";
import { readConfig } from "./config";

test("an empty variable is an absent one", () => {
  expect(readConfig("/", { PORT: "", DATABASE_URL: "" })).toMatchObject({
    port: 3000,
    databaseUrl: undefined,
    publicUrl: new URL("http://localhost:3000"),
  });
});

test.each([
  ["PORT", "eighty"],
  ["GJALLAR_PUBLIC_URL", "id.example.test"],
  ["GJALLAR_PUBLIC_URL", "https://id.example.test/auth"],
  ["DATABASE_URL", "mysql://user:hunter2@db/gjallar"],
  ["DATABASE_URL", "postgres://user:hunter2@db"],
  ["GJALLAR_SECRET", "hunter2"],
  ["SMTP_URL", "mail.example.test"],
  ["GJALLAR_TRUSTED_PROXIES", "10.0.0.0/8, proxy"],
  ["GJALLAR_DB_CONNECTIONS", "7"],
])("a bad %s is one sentence that names it, and does not repeat its value", (name, value) => {
  expect(() => readConfig("/", { [name]: value })).toThrow(new RegExp(`^${name} must (?!.*hunter2).+\\.$`));
});
