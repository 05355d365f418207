import { createSocket } from "node:dgram";
import { promises as dns } from "node:dns";
import { once } from "node:events";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { AMPLE_LIMITS } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});

test("a domain counts once its TXT record is there, for one organization", async () => {
  let published = "something else";
  const server = createSocket("udp4").on("message", (query, { port }) => {
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const record = [
      0xc0,
      12,
      0,
      16,
      0,
      1,
      0,
      0,
      0,
      0,
      0,
      published.length + 1,
      published.length,
      ...Buffer.from(published),
    ];
    server.send(
      Buffer.from([query[0], query[1], 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0, ...question, ...record]),
      port,
      "127.0.0.1",
    );
  });
  await once(server.bind(0, "127.0.0.1"), "listening");
  const usual = dns.getServers();
  dns.setServers([`127.0.0.1:${server.address().port}`]);
  onTestFinished(() => {
    dns.setServers(usual);
    server.close();
  });

  const firms = [await newOrganization(realm, { boss: "owner" }), await newOrganization(realm, { boss: "owner" })];
  const [first, second] = await Promise.all(
    firms.map(async (firm) => {
      const boss = await portalAs(realm, firm, firm.boss);
      const { id: domainId, record } = await boss("addDomain", { id: firm.id, domain: "Bücher.example" });
      return {
        record,
        verify: () => boss("verifyDomain", { id: firm.id, domainId }),
        vouch: () => boss("vouchForDomain", { id: firm.id, domainId }),
      };
    }),
  );
  expect(first.record.name).toBe("_gjallar.xn--bcher-kva.example");
  expect([await first.verify(), await first.vouch()]).toEqual([400, 403]);
  published = first.record.value;
  expect(await second.verify()).toBe(400);
  expect(await first.verify()).toMatchObject({ verifiedAt: expect.any(String) });
  published = second.record.value;
  expect(await second.verify()).toBe(409);
});
