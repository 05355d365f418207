import { expect, test } from "vitest";
import { Addresses } from "./csv/addresses";
import { isSlip, isTypo } from "./similarity";

test.each([
  ["u1@corp.tset", "u1@corp.test", true, true],
  ["ida@crop.con", "ida@corp.com", true, true],
  ["ida@corptest", "ida@corp.test", true, true],
  ["jsmiht", "jsmith", true, true],
  ["jsmith@corp.test", "jasmith@corp.test", true, false],
  ["user1@corp.test", "user2@corp.test", false, false],
  ["user12", "user21", false, false],
  ["ida@corp.de", "ida@corp.dk", false, false],
  ["admin@north.test", "admin@south.test", false, false],
  ["same", "same", false, false],
])("%s for %s is a typo: %s, and a slip: %s", (a, b, typo, slip) => {
  expect([isTypo(a, b), isTypo(b, a), isSlip(a, b)]).toEqual([typo, typo, slip]);
});

test("an address is doubted for its form, its ending, or a likelier domain", () => {
  const addresses = new Addresses();
  for (const address of ["a@acme.com", "b@acme.com", "c@acne.com"]) addresses.count(address);
  const doubted = (list: string) => list.split(" ").filter((address) => addresses.doubtAbout(address));
  const wrong = "c@acne.com d@gmial.com e@corp f@corp..com g.@corp.com h@corp.com. i@corp.tset";
  expect(doubted(wrong).join(" ")).toBe(wrong);
  expect(doubted("a@acme.com o'an@mail.com b@corp.test c@müller.de d@x.co.uk e@GMAIL.com")).toEqual([]);
});
