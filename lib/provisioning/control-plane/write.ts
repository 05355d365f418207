import { eq } from "drizzle-orm";
import { z } from "zod";
import { realms } from "@/db/master/realms";
import { clients } from "@/db/realm/clients";
import { users } from "@/db/realm/principals";
import { assertRealmAdmin } from "@/lib/access/escalation";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { defineProcedure } from "@/lib/operations/operation";
import { transact } from "@/lib/operations/work";
import { AppError, fieldError, underField } from "@/lib/platform/errors";
import { openRealm } from "@/lib/realms/open";
import { entryForSlug } from "@/lib/realms/registry";
import { inviteeSchema, issueAdminInvite, withdrawAdminInvites } from "@/lib/signin/admin-invites";
import { serverUrl } from "../realm-databases";
import { realmFields } from "../realm-entry";
import { changeEntry, saveRealm } from "../save-realm";
import { asControlPlane, crossRealmCaller } from "./acting";
import { bySlug, realmView, requireRealm } from "./realm";

const inviteUrl = z.string().describe("The single-use link that was mailed.");

export const createRealm = defineProcedure({
  summary: "Create a realm, and invite its first admin",
  route: "POST /realms",
  status: 201,
  permission: "realm:write",
  input: realmFields.extend({
    initialAdmin: inviteeSchema,
    serverUrl: serverUrl.optional(),
    isControlPlane: z.literal(false, "There is one control plane. Create the realm, and then transfer it.").optional(),
  }),
  output: realmView.extend({ inviteUrl }),
  run: (reading, { isControlPlane: _, ...request }) =>
    asControlPlane(reading, async (masterTx, record) => {
      if (request.serverUrl) assertRealmAdmin(reading, "name a database server");
      if (await entryForSlug(request.slug, masterTx))
        throw fieldError("slug", "This is already taken.", "already_exists");
      const link = await saveRealm(masterTx, crossRealmCaller(reading), request, (work) =>
        issueAdminInvite(work, request.initialAdmin),
      );
      const realm = await requireRealm(masterTx, request.slug);
      await record("realm.created", realm);
      return { ...realm, inviteUrl: link };
    }),
});

export const updateRealm = defineProcedure({
  summary: "Change the name, domains, state or server of a realm",
  route: "PATCH /realms/{slug}",
  permission: "realm:write",
  input: realmFields.extend({ serverUrl: serverUrl.optional() }),
  output: realmView,
  run: (reading, request) =>
    asControlPlane(reading, async (masterTx, record) => {
      if (request.serverUrl) assertRealmAdmin(reading, "name a database server");
      const before = await requireRealm(masterTx, request.slug);
      reading.checkVersion?.(realmView.parse(before));
      const { entry, changed } = await changeEntry(masterTx, before, request);
      if (changed.length) await record("realm.updated", entry, changed);
      return requireRealm(masterTx, request.slug);
    }),
});

export const resendRealmInvite = defineProcedure({
  summary: "Invite a realm's first admin again, or someone else instead; earlier links stop working",
  route: "POST /realms/{slug}/resend-invite",
  permission: "realm:write",
  input: bySlug.extend({
    initialAdmin: inviteeSchema.optional().describe("The one who was invited before, if absent."),
  }),
  output: z.object({ inviteUrl }),
  run: (reading, input) =>
    asControlPlane(reading, async (masterTx, record) => {
      const realm = await requireRealm(masterTx, input.slug);
      if (realm.isControlPlane) assertRealmAdmin(reading, "invite an admin of the control plane");
      if (!realm.isActive) throw new AppError("protected", "The realm is not active, so the link would not open.");
      const initialAdmin = input.initialAdmin ?? realm.initialAdmin;
      if (!initialAdmin) throw fieldError("initialAdmin.email", "Nobody has been invited yet; say whom.");
      const link = await transact(await openRealm(realm), crossRealmCaller(reading), async (work) => {
        const isInUse = (await work.db.$count(users)) + (await work.db.$count(clients)) > 0;
        if (isInUse) assertRealmAdmin(reading, "invite an admin to a realm that has users or clients");
        if (await hasRealmAdmin(work.db)) throw new AppError("protected", "The realm has an admin already.");
        await withdrawAdminInvites(work.db);
        return issueAdminInvite(work, initialAdmin).catch(underField((field) => `initialAdmin.${field}`));
      });
      await masterTx.update(realms).set({ initialAdmin }).where(eq(realms.id, realm.id));
      await record("admin_invite.created", realm);
      return { inviteUrl: link };
    }),
});
