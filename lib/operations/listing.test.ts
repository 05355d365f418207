import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
const names = ["100%", "a_b", "aXb", "o'clock", "Zed", ...Array.from({ length: 18 }, (_, index) => `bulk${index}`)];
beforeAll(async () => {
  const users = names.map((userName, index) => ({
    userName,
    email: `n${index}@example.test`,
    isActive: index % 2 === 0,
  }));
  realm = await createTestRealm({
    users,
    groups: [{ name: "Administrators", members: { serviceAccounts: ["operator"] } }],
  });
});

const page = (query) => realm.change(`GET /users?${new URLSearchParams(query)}`);
const namesOn = ({ items }) => items.map(({ userName }) => userName);

// All were created in one transaction and none has signed in, so the last two orders are nothing but ties.
test.each(["userName", "-userName", "createdAt", "-lastSignInAt"])(
  "paging by %s meets each row once, both ways",
  async (sort) => {
    const pages = [await page({ sort, limit: 5 })];
    while (pages.at(-1).nextCursor) pages.push(await page({ sort, limit: 5, cursor: pages.at(-1).nextCursor }));
    expect(pages.flatMap(namesOn)).toEqual(namesOn(await page({ sort })));
    expect(pages.flatMap(namesOn).sort()).toEqual(names.toSorted());

    const back = [pages.at(-1)];
    while (back[0].previousCursor) back.unshift(await page({ sort, limit: 5, cursor: back[0].previousCursor }));
    expect(back.map(namesOn)).toEqual(pages.map(namesOn));
  },
);

test("a minus reverses the order, which ignores case", async () => {
  expect(namesOn(await page({ sort: "-userName", limit: 2 }))).toEqual(["Zed", "o'clock"]);
});

test("search ignores case, takes wildcards and quotes as text, and combines with filters", async () => {
  const found = async (query) => namesOn(await page(query));
  expect([
    await found({ q: "%" }),
    await found({ q: "A_B" }),
    await found({ q: "'" }),
    await found({ q: "\\" }),
  ]).toEqual([["100%"], ["a_b"], ["o'clock"], []]);
  expect(await found({ q: "bulk1", isActive: "true", limit: 2 })).toEqual(["bulk1", "bulk11"]);
});

test("a cursor fits only its own list and order", async () => {
  const { nextCursor: cursor } = await page({ limit: 1 });
  const { nextCursor: ofClients } = await realm.change("GET /clients?sort=createdAt&limit=1");
  for (const query of ["cursor=made-up", `sort=createdAt&cursor=${cursor}`, `sort=createdAt&cursor=${ofClients}`]) {
    expect((await realm.admin(`GET /users?${query}`)).body.errors).toMatchObject([{ field: "cursor" }]);
  }
});
