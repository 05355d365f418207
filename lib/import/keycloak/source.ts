import { asRecord } from "@/lib/platform/records";
import { printable } from "@/lib/platform/validation";
import type { RealmFacts } from "@/lib/realms/realm";
import { homeRpId } from "@/lib/realms/relying-party";
import { cutTo } from "../fit";
import type { Remark, Report } from "../report";
import { changed, leftOut } from "../report";
import { dateFrom, type IncomingUser, type OpenSource } from "../source";
import { type Access, importAccess } from "./access";
import { importClients } from "./clients";
import { credentialsIn, type RpIds } from "./credentials";
import { type KeycloakExport, readExport } from "./export";
import { importProviders } from "./providers";
import { type KeycloakRealm, type KeycloakUser, realmSchema, userSchema } from "./schema";

const USER_STORAGE = "org.keycloak.storage.UserStorageProvider";

export const openKeycloak: OpenSource = async (files, { from, slug, adminRole, rpId, variables = {} }) => {
  const given = await readExport(files, from, slug, variables);
  return {
    total: given.userCount,
    origin: `keycloak ${given.name}`.replace(/[\p{Cc}\p{Cs}]/gu, " "),
    displayName: cutTo(given.realm.displayName?.trim() || (given.realm.realm ?? ""), 200) || undefined,
    async prepare(step) {
      reportUnimported(step.report, given);
      step.report.note("placeholders", given.realm.realm ?? "The realm", ...given.remarks);
      const access = await importAccess(step, given, adminRole);
      await importClients(step, given, access);
      const providers = await importProviders(step, given);
      const rpIds = rpIdsOf(step.work.realm, given.realm, rpId);
      return async function* () {
        for await (const { value, place, remarks } of given.users()) {
          if (value === undefined) {
            step.report.note("placeholders", place, ...remarks);
            yield { label: place, problem: "Their user name or id is a placeholder that has no value." };
            continue;
          }
          const { data: user, error } = userSchema.safeParse(value);
          if (error)
            yield {
              label: place,
              problem: `The field ${error.issues[0]?.path[0]?.toString() ?? "itself"} is not as Keycloak writes it.`,
            };
          else if (!user.serviceAccountClientId)
            yield userFrom(given.realm, user, place, remarks, { access, providers, rpIds });
        }
      };
    },
  };
};

interface Brought {
  access: Access;
  providers: Awaited<ReturnType<typeof importProviders>>;
  rpIds: RpIds;
}

function userFrom(
  realm: KeycloakRealm,
  user: KeycloakUser,
  place: string,
  onPlaceholders: Remark[],
  { access, providers, rpIds }: Brought,
): IncomingUser {
  const { ids, missing } = access.groupsOf(user);
  const remarks = [
    ...onPlaceholders,
    ...missing.map((path) => leftOut("One of their groups is not here.", path)),
    ...user.requiredActions
      .filter((action) => action !== "UPDATE_PASSWORD")
      .map((action) => leftOut(`The required action ${action} is not asked of them.`)),
    ...(user.clientConsents.length ? [leftOut("Their consents are asked for again.")] : []),
    ...(user.federationLink ? [leftOut("They come from LDAP or another store, which has their password.")] : []),
    ...(user.id ? [] : [changed("The export has no id for them, so they get a new sub.")]),
    ...(user.enabled === undefined
      ? [changed("The export does not say that they are enabled, so as in Keycloak they are not.")]
      : []),
  ];
  const identities = user.federatedIdentities.flatMap(({ identityProvider, userId, userName }) => {
    const [provider, subject] = [providers.get(identityProvider), printable(500).min(1).safeParse(userId).data];
    if (provider && subject)
      return { provider: provider.slug, issuer: provider.issuer, subject, label: cutTo(userName ?? "", 254) || null };
    remarks.push(leftOut(`Their link to ${identityProvider} does not come over.`));
    return [];
  });
  return {
    label: user.username ?? user.email ?? place,
    id: user.id,
    remarks,
    identities,
    groupIds: ids,
    isSelfRegistered: true,
    ...credentialsIn(realm, user, rpIds, remarks),
    profile: {
      ...{ userName: user.username, email: user.email || null, emailVerified: user.emailVerified ?? false },
      ...{ firstName: user.firstName ?? null, lastName: user.lastName ?? null, isActive: user.enabled ?? false },
      attributes: Object.fromEntries(
        Object.entries(user.attributes).map(([name, values]) => [
          name,
          values.length === 1 ? String(values[0]) : values,
        ]),
      ),
    },
    createdAt: dateFrom(user.createdTimestamp),
    locale: user.attributes.locale?.[0],
  };
}

/** Checks the export's RP IDs. A passkey under another RP ID would never be offered here, yet would count as a required factor. */
function rpIdsOf(ours: RealmFacts, realm: KeycloakRealm, given: string | undefined): RpIds {
  const frontendUrl = realm.attributes.frontendUrl ?? "";
  function judge(stated: string | undefined): RpIds["webauthn"] {
    const rpId =
      stated?.toLowerCase() || given || (URL.canParse(frontendUrl) ? new URL(frontendUrl).hostname : undefined);
    if (!rpId)
      return { problem: "The export does not name the RP ID. Give the host that Keycloak ran on, and import again." };
    const host =
      rpId === homeRpId(ours)
        ? new URL(ours.origin).hostname
        : ours.settings.passkeys.rpIds.find((entry) => entry.rpId === rpId)?.domain;
    return host
      ? { rpId, host }
      : {
          problem: `Its RP ID is ${rpId}. Give the realm that domain, or that RP ID under Settings, and import again.`,
        };
  }
  return {
    webauthn: judge(realm.webAuthnPolicyRpId),
    "webauthn-passwordless": judge(realm.webAuthnPolicyPasswordlessRpId),
  };
}

function reportUnimported(report: Report, { name, realm, otherRealms, federatedUserCount }: KeycloakExport): void {
  const note = (reason: string, ...labels: (string | undefined)[]) => {
    for (const label of labels) report.note("settings", label ?? "Unnamed", leftOut(reason));
  };
  note("The export has other realms too. Import each by itself.", ...otherRealms);
  note(
    "User federation does not come over, nor the users that only it has.",
    ...(realm.components[USER_STORAGE] ?? []).map((store) => store.name),
    ...(federatedUserCount ? [`${federatedUserCount} federated users`] : []),
  );
  note(
    "Authentication flows do not come over. Set what a sign-in needs under Settings.",
    ...realm.authenticationFlows.filter(({ builtIn, topLevel }) => !builtIn && topLevel).map(({ alias }) => alias),
  );
  note(
    "Organizations do not come over. Their members do, as users.",
    ...realm.organizations.map((organization) => organization.name),
  );
  note(
    "Signing keys and sessions do not come over. Apps need the new issuer, and users sign in again.",
    name || "The realm",
  );
  const isSet = (value: unknown) =>
    Boolean(value) && (typeof value !== "object" || Object.keys(asRecord(value)).length > 0);
  const unread = Object.keys(realm).filter(
    (field) =>
      !(field in realmSchema.shape) && !["id", "keycloakVersion", "users"].includes(field) && isSet(realm[field]),
  );
  note("The realm's other settings stay as they are here. Look through Settings.", ...unread);
}
