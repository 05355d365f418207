import { expect, test } from "vitest";
import { tlsPolicyOf } from "./smtp";

test.each([
  ["smtp://me:secret@mail.example.test:587", "required"],
  ["smtp://:secret@10.0.0.25", "required"],
  ["smtp://me:secret@localhost.example.test", "required"],
  ["smtp://me:secret@127.0.0.1.example.test", "required"],
  ["smtp://me:secret@[2001:db8::25]", "required"],
  ["smtp://me:secret@mail.example.test?opportunisticTLS=true", "required"],
  ["smtp://me:secret@mail.example.test?requireTLS=", "required"],
  ["smtp://me:secret@mail.example.test?requireTLS=true&ignoreTLS=true", "required"],
  ["smtp://me:secret@mail.example.test?requireTLS=false", "waived"],
  ["smtp://me:secret@mail.example.test?ignoreTLS=true", "waived"],
  ["smtp://me:secret@LocalHost:2525", "needless"],
  ["smtp://me:secret@127.0.0.2", "needless"],
  ["smtp://me:secret@[::1]:25", "needless"],
  ["smtp://mail.example.test", "needless"],
  ["smtps://me:secret@mail.example.test", "needless"],
])("for %s, STARTTLS is %s", (url, policy) => {
  expect(tlsPolicyOf(url)).toBe(policy);
});
