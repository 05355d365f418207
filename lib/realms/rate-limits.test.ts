import { beforeAll, beforeEach, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { codeIn, linkIn, newestTo } from "@/lib/testing/mail";
import { createTestRealm, newAddress } from "@/lib/testing/realm";

useDeployment();

const [OFFICE, ELSEWHERE] = ["127.0.0.2", "127.0.0.3"];
const two = { max: 2, windowMinutes: 60 };
let realm;
beforeAll(async () => {
  const rateLimits = { magicLink: two, passwordReset: two, passwordPerAddress: two, passwordPerAccount: two };
  realm = await createTestRealm({ settings: { rateLimits } });
});
beforeEach(async () => {
  await realm.query("delete from rate_limits");
  await realm.query("delete from known_traits");
  await realm.set({ offices: { trustedNetworks: [] } });
});

const from = (ip) => new Browser({}, ip);
const ask = async (ip, path, email = newAddress()) =>
  (await from(ip).json(`${realm.issuer}/api/account/${path}`, { email })).status;
const guess = async (ip, name = newAddress()) => (await from(ip).signIn(realm.issuer, name, "a typo")).status;
const allowedOf = async (count, attempt) =>
  (await Promise.all(Array.from({ length: count }, () => attempt()))).filter((status) => status !== 429).length;

async function openLink(email, values = {}) {
  const phone = from(ELSEWHERE);
  return phone.submit(await phone.open(linkIn(await newestTo(email))), values);
}

async function typeCode(email) {
  const code = codeIn(await newestTo(email));
  return from(ELSEWHERE).json(`${realm.issuer}/api/account/email-otp/login`, { email, code });
}

test.each([
  ["magic-link/request", openLink],
  ["email-otp/request", typeCode],
  ["forgot-password", (email) => openLink(email, { password: "another long phrase 12" })],
])("what %s mails gives its count back to the address that asked, wherever it is used", async (path, redeem) => {
  const { email } = await realm.newUser();
  expect([await ask(OFFICE, path, email), await allowedOf(3, () => ask(OFFICE, path))]).toEqual([200, 1]);
  expect((await redeem(email)).status).toBe(200);
  expect(await allowedOf(3, () => ask(OFFICE, path))).toBe(1);
});

test("limits grow with the different users who have lately signed in from an address, and only there", async () => {
  const people = [await realm.newUser(), await realm.newUser(), await realm.newUser(), await realm.newUser()];
  for (const { userName } of [...people, people[0]]) await from(OFFICE).signIn(realm.issuer, userName);
  await realm.change(`PATCH /users/${people[3].id}`, { isActive: false });

  expect([await allowedOf(6, () => guess(OFFICE)), await allowedOf(6, () => guess(ELSEWHERE))]).toEqual([4, 2]);
  expect(await allowedOf(6, () => ask(OFFICE, "forgot-password"))).toBe(4);

  await realm.age("known_traits", "last_seen_at", "31 days");
  expect(await allowedOf(6, () => ask(OFFICE, "magic-link/request"))).toBe(2);
});

test("a trusted network has no limits of its own, and those of an account still hold there", async () => {
  await realm.set({ offices: { trustedNetworks: ["127.0.0.2/32", "2001:db8::/48"] } });
  expect([await allowedOf(4, () => guess(OFFICE)), await allowedOf(4, () => guess(ELSEWHERE))]).toEqual([4, 2]);
  expect(await allowedOf(4, () => ask(OFFICE, "magic-link/request"))).toBe(4);
  expect(await allowedOf(4, () => guess(OFFICE, "user2"))).toBe(2);

  const { body } = await realm.admin("PATCH /settings", { offices: { trustedNetworks: ["10.0.0.0/8", "our office"] } });
  expect(body.errors).toMatchObject([{ field: "offices.trustedNetworks[1]" }]);
});
