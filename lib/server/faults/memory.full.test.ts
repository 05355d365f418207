import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { runGjallar } from "@/lib/testing/processes.js";
import { connectDirectory } from "@/lib/testing/scim";

const own = useOwnDeployment({ NODE_OPTIONS: "--max-old-space-size=512" });
let node, realm, scim;
beforeAll(async () => {
  node = await own.start();
  realm = await own.realm("acme");
  scim = await connectDirectory(realm);
});

const atOnce = (count, send) => Promise.all(Array.from({ length: count }, send));
const listOf = (count, entry) => `[${Array(count).fill(entry)}]`;

test.each([
  ["[".repeat(4_000_000) + "]".repeat(4_000_000), "at most 32 levels"],
  [listOf(2_700_000, "{}"), "100,000 entries"],
  [listOf(27, listOf(100_000, "{}")), "600,000 values"],
])("SCIM bodies of 8 MB are refused by their shape (%#)", async (members, message) => {
  for (const { status, body } of await atOnce(4, () => scim("POST /Groups", `{"members":${members}}`)))
    expect([status, body.scimType, body.detail]).toEqual([400, "invalidSyntax", expect.stringContaining(message)]);
});

test("the densest bodies that are within the limits leave the node running", async () => {
  const dense = `{"displayName":"ü€","x":${listOf(5, listOf(100_000, "{}"))},"members":[7]${" ".repeat(6_000_000)}}`;
  for (const { status } of await atOnce(40, () => scim("POST /Groups", dense))) expect(status).toBeOneOf([400, 503]);
  const wrong = Array(99_000).fill(1);
  const manifest = { realm: { slug: "acme" }, users: wrong, groups: wrong };
  for (const { status } of await atOnce(2, () => realm.admin("POST /manifest/plan", { manifest })))
    expect(status).toBe(400);
  const large = { ...manifest, clients: Array(65_000).fill(1), padding: " ".repeat(20_000_000) };
  for (const { status } of await atOnce(4, () => realm.admin("POST /manifest/plan", { manifest: large })))
    expect(status).toBeOneOf([400, 503]);
  expect(node.child.exitCode).toBeNull();
}, 300_000);

const usersInYaml = (count) =>
  `realm: { slug: acme }\nusers:\n${Array.from({ length: count }, (_, n) => `  - userName: u${n}\n    email: u${n}@example.test\n`).join("")}`;

test.each([
  ["plan", () => usersInYaml(100_001), "Use at most 100,000 entries"],
  ["plan", () => usersInYaml(100_000), "give the command more memory"],
  ["apply", () => `{"users":${listOf(100_001, '{"userName":"someone"}')}}`, "Use at most 100,000 entries"],
  ["apply", () => `{"users":${listOf(300, listOf(100_000, "{}"))}}`, "values in all"],
  ["apply", () => `{"users":${"[".repeat(40_000_000)}`, "Nest at most 16 levels"],
  ["import keycloak", () => `{"realm":"a","groups":${listOf(20_000_000, "{}")}}`, "holds over 2,000,000"],
])(
  "gjallar %s refuses a file that would not fit (%#)",
  async (command, write, message) => {
    const file = join(own.folder, "large.json");
    writeFileSync(file, write());
    const flags = command.startsWith("import") ? ["--realm", "acme"] : [];
    expect(await runGjallar([...command.split(" "), file, ...flags], own.env)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  },
  120_000,
);
