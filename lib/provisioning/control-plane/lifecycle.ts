import { eq } from "drizzle-orm";
import { z } from "zod";
import { realms } from "@/db/master/realms";
import { assertRealmAdmin } from "@/lib/access/escalation";
import { notifyAdmins } from "@/lib/directory/groups/mail";
import { defineProcedure } from "@/lib/operations/operation";
import { transact } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import { openRealm } from "@/lib/realms/open";
import { discardDatabase } from "../realm-databases";
import { assertMayStop } from "../realm-entry";
import { seedControlPlane } from "../seed";
import { asControlPlane, crossRealmCaller } from "./acting";
import { bySlug, realmView, requireRealm } from "./realm";

export const deleteRealm = defineProcedure({
  summary: "Delete a realm. Its database, slug and domains are kept until it is purged",
  route: "DELETE /realms/{slug}",
  permission: "realm:write",
  input: bySlug,
  output: z.void(),
  run: (reading, { slug }) =>
    asControlPlane(reading, async (masterTx, record) => {
      const realm = await requireRealm(masterTx, slug);
      reading.checkVersion?.(realmView.parse(realm));
      assertMayStop(realm);
      if (realm.deletedAt) return;
      const deleted = { isActive: false, wasActive: realm.isActive, deletedAt: new Date() };
      await masterTx.update(realms).set(deleted).where(eq(realms.id, realm.id));
      await record("realm.deleted", realm);
    }),
});

export const restoreRealm = defineProcedure({
  summary: "Restore a deleted realm, active or inactive as it was",
  route: "POST /realms/{slug}/restore",
  permission: "realm:write",
  input: bySlug,
  output: realmView,
  run: (reading, { slug }) =>
    asControlPlane(reading, async (masterTx, record) => {
      const realm = await requireRealm(masterTx, slug);
      if (!realm.deletedAt) return realm;
      const restored = { isActive: realm.wasActive ?? true, wasActive: null, deletedAt: null };
      await masterTx.update(realms).set(restored).where(eq(realms.id, realm.id));
      await record("realm.restored", realm);
      return requireRealm(masterTx, slug);
    }),
});

export const purgeRealm = defineProcedure({
  summary: "Drop a deleted realm's database, for good",
  route: "POST /realms/{slug}/purge",
  permission: "realm:write",
  input: bySlug.extend({
    keepDatabase: z.boolean().optional().describe("Only forget the realm, as when its server is gone."),
  }),
  output: z.void(),
  run: (reading, { slug, keepDatabase }) =>
    asControlPlane(reading, async (masterTx, record) => {
      const realm = await requireRealm(masterTx, slug);
      if (!realm.deletedAt) throw new AppError("protected", "Only a deleted realm can be purged. Delete it first.");
      await discardDatabase(realm, { keepDatabase });
      await record("realm.purged", realm);
    }),
});

export const transferControlPlane = defineProcedure({
  summary: "Make a realm the control plane, in place of this one",
  route: "POST /realms/{slug}/transfer-control-plane",
  permission: "realm:write",
  input: bySlug,
  output: realmView,
  run: (reading, { slug }) =>
    asControlPlane(reading, async (masterTx, record) => {
      assertRealmAdmin(reading, "hand over the control plane");
      const target = await requireRealm(masterTx, slug);
      if (target.isControlPlane) return target;
      if (!target.isActive) throw new AppError("protected", "Only an active realm can be the control plane.");

      await masterTx.update(realms).set({ isControlPlane: false }).where(eq(realms.id, reading.realm.id));
      await masterTx.update(realms).set({ isControlPlane: true }).where(eq(realms.id, target.id));
      await transact(await openRealm(target), crossRealmCaller(reading), async (work) => {
        await seedControlPlane(work.db);
        await work.record({
          action: "control_plane.transferred",
          target: { type: "realm", id: target.id },
          metadata: { name: slug },
        });
        await notifyAdmins(
          work,
          `${target.displayName} is now the control plane`,
          "Its admins now manage every realm of this deployment.",
          "/realms",
        );
      });
      await record("control_plane.transferred", target);
      return requireRealm(masterTx, slug);
    }),
});
