import { and, eq } from "drizzle-orm";
import { authenticators, passkeys, trustedDevices } from "@/db/realm/factors";
import { lockAccess } from "@/lib/access/lock";
import { byUser } from "@/lib/audit/record";
import { dropUnusedBackupFactors, hasPasskeyFor, hasSecondFactor, loadFactors } from "@/lib/directory/factors/held";
import { revokeUserPasskey } from "@/lib/directory/factors/manage";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound, toAppError } from "@/lib/platform/errors";
import { isJson } from "@/lib/platform/http/json-body";
import type { Reply } from "@/lib/platform/http/message";
import { queueSecurityNotice } from "@/lib/realms/mail";
import { homeRpId } from "@/lib/realms/relying-party";
import { lockSignIns } from "@/lib/sessions/end";
import { carryCodes, replaceRecoveryCodes } from "@/lib/signin/factors/recovery-codes";
import { pathOn } from "@/lib/signin/journey";
import { accountPath, type Done } from "@/lib/signin/outcome";
import { passkeyName } from "@/lib/signin/passkeys/attestation";
import { backToForm, goOn } from "@/lib/signin/post";
import { type AccountPost, accountEndpoint, done } from "./endpoint";

export const renamePasskey = accountEndpoint("session", async (post) => {
  const { form } = post;
  const userId = post.user.id;
  const to = passkeyName.safeParse(form.get("name")).data;
  if (!to) return backToForm(post, "/account", { field: "name", error: "passkey_name" });
  await post.change(async ({ db, record }) => {
    const isTheirs = and(eq(passkeys.id, form.require("id")), eq(passkeys.userId, userId));
    const { id, name: from } = orNotFound(
      (await db.select().from(passkeys).where(isTheirs).for("update"))[0],
      "passkey",
    );
    await db.update(passkeys).set({ name: to }).where(isTheirs);
    await record({
      action: "passkey.renamed",
      userId,
      target: { type: "passkey", id },
      metadata: { credential_id: id },
      personal: { from, to },
    });
  });
  return done(post, "passkeyRenamed");
});

export const revokePasskey = accountEndpoint("factors", (post) =>
  removeFactor(post, "passkeyRemoved", (work) =>
    revokeUserPasskey.within(work, { id: post.session.userId, passkeyId: post.form.require("id") }),
  ),
);

export const removeAuthenticator = accountEndpoint("factors", (post) =>
  removeFactor(post, "authenticatorRemoved", async ({ realm, db, record }) => {
    const { user } = post;
    orNotFound(
      (await db.delete(authenticators).where(eq(authenticators.userId, user.id)).returning())[0],
      "authenticator app",
    );
    await dropUnusedBackupFactors(db, user.id);
    await record({ action: "authenticator.removed", target: { type: "user", id: user.id } });
    await queueSecurityNotice(realm, db, "authenticatorRemoved", user, post.app);
  }),
);

/** If the realm requires a factor, the last one cannot be removed: the password alone could then enrol the next. */
async function removeFactor(post: AccountPost, what: Done, remove: (work: Work) => Promise<void>): Promise<Reply> {
  const { realm, session } = post;
  const { require } = realm.settings.signIn;
  const meetsPolicy = async ({ db }: Work) => {
    const held = await loadFactors(db, session.userId);
    return require === "any" || (require === "mfa" ? hasSecondFactor(held) : hasPasskeyFor(held, homeRpId(realm)));
  };
  try {
    await post.change(async (work) => {
      await lockAccess(work.db);
      const didMeet = await meetsPolicy(work);
      await remove(work);
      if (didMeet && !(await meetsPolicy(work)))
        throw new AppError("last_way_in", "The realm requires this factor. Add another first.");
    });
    return done(post, what);
  } catch (error) {
    if (toAppError(error).code !== "last_way_in" || isJson(post.request)) throw error;
    return backToForm(post, "/account", { error: "last_way_in" });
  }
}

export const renewRecoveryCodes = accountEndpoint("factors", async (post) => {
  const { realm, user, journey, app } = post;
  const codes = await realm.db.transaction(async (tx) => {
    await lockSignIns(tx, user.id);
    if (!hasSecondFactor(await loadFactors(tx, user.id)))
      throw new AppError("invalid_input", "Recovery codes need a second factor to stand in for.");
    await queueSecurityNotice(realm, tx, "recoveryCodesRenewed", user, app);
    return replaceRecoveryCodes(realm, tx, byUser(user.id, post.request), user.id);
  });
  return goOn(post, pathOn("/setup/recovery-codes", { ...journey, next: accountPath(journey) }), { codes }, [
    carryCodes(realm, user.id, codes),
  ]);
});

export const revokeTrustedDevice = accountEndpoint("session", async (post) => {
  const { form } = post;
  const userId = post.user.id;
  await post.change(async ({ db, record }) => {
    const id = form.require("id");
    const { count } = await db
      .delete(trustedDevices)
      .where(and(eq(trustedDevices.id, id), eq(trustedDevices.userId, userId)));
    if (count) await record({ action: "trusted_device.revoked", userId, target: { type: "trusted_device", id } });
  });
  return done(post, "deviceRevoked");
});
