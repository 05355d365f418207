import { z } from "zod";
import { loginProviders } from "@/db/realm/federation";
import { PRESETS } from "@/lib/federation/fields";
import { type Provider, urlsOf } from "@/lib/federation/provider";
import { slugFrom } from "@/lib/platform/slug";
import { slug } from "@/lib/platform/validation";
import { importEntity, uniqueName } from "../entities";
import { cutTo } from "../fit";
import { PROVIDERS } from "../kinds";
import { changed, leftOut } from "../report";
import type { Step } from "../source";
import { importedId } from "../source";
import type { KeycloakExport } from "./export";
import { type KeycloakRealm, realSecret } from "./schema";

type Given = KeycloakRealm["identityProviders"][number];

/** Imports the identity providers, and returns them by their Keycloak alias. */
export async function importProviders(
  step: Step,
  { name: realmName, realm }: KeycloakExport,
): Promise<Map<string, Pick<Provider, "slug" | "issuer">>> {
  const { work, report } = step;
  const brought = new Map<string, Pick<Provider, "slug" | "issuer">>();
  for (const given of realm.identityProviders) {
    const { alias, config } = given;
    const connection = connectionOf(given);
    if (typeof connection === "string") {
      report.skip(PROVIDERS.noun, alias, connection);
      continue;
    }
    const id = importedId("keycloak", realmName, "provider", alias);
    const stem = slugFrom(alias, 50) || "provider";
    const ownSlug = await uniqueName(
      step,
      loginProviders.slug,
      id,
      [stem, `${stem}-login`].filter((name) => slug.safeParse(name).success),
      63,
    );
    const { kind, ...fields } = connection;
    const lacksSecret = kind !== "saml" && !realSecret(config.clientSecret);
    // A custom first-login flow or claim filter may have kept strangers out, and is not imported.
    const isGuarded =
      (given.firstBrokerLoginFlowAlias ?? "first broker login") !== "first broker login" ||
      config.filteredByClaim === "true" ||
      Boolean(given.organizationId);
    const row = await importEntity(step, PROVIDERS, {
      ...{ id, label: alias, first: { slug: ownSlug, kind } },
      fields: {
        ...fields,
        name: cutTo(
          given.displayName?.trim() || (kind === "oidc" || kind === "saml" ? alias : PRESETS[kind].name),
          200,
        ),
        showsButton: !given.linkOnly && !given.hideOnLogin && config.hideOnLoginPage !== "true",
        createsUsers: !given.linkOnly && !isGuarded,
        isActive: given.enabled !== false && !lacksSecret && !given.linkOnly,
      },
    });
    if (!row) continue;
    brought.set(alias, { slug: ownSlug, issuer: String(row.issuer) });
    const { callback, metadata } = urlsOf(work.realm, { slug: ownSlug });
    report.note(
      PROVIDERS.noun,
      alias,
      changed(
        "The provider must be told our address before anyone can sign in through it.",
        kind === "saml" ? metadata : callback,
      ),
      ...(lacksSecret ? [leftOut("The export has no secret for it. It is turned off until you enter one.")] : []),
      ...(given.linkOnly
        ? [changed("It was only for linking, and here it would sign users in. It is turned off.")]
        : []),
      ...(isGuarded ? [changed("Its own rules for a first sign-in do not come over, so it makes no accounts.")] : []),
    );
  }
  for (const { name, identityProviderAlias } of realm.identityProviderMappers)
    report.note(
      PROVIDERS.noun,
      identityProviderAlias ?? "",
      leftOut("Mappers do not come over. Use the provider's mapping, or a membership script.", name),
    );
  return brought;
}

/** The provider's connection fields, or why it cannot be imported. */
function connectionOf({ providerId, config }: Given): ({ kind: Provider["kind"] } & Record<string, unknown>) | string {
  const client = { clientId: config.clientId, secret: realSecret(config.clientSecret) };
  switch (providerId) {
    case "google":
      return {
        kind: "google",
        ...client,
        domains: (config.hostedDomain ?? "").split(",").flatMap((domain) => domain.trim() || []),
      };
    case "github":
      return { kind: "github", ...client, issuer: config.baseUrl || undefined };
    case "microsoft":
      // Keycloak identifies these users by their object id (`oid`), which differs from Entra's `sub`.
      return z.guid().safeParse(config.tenantId).success
        ? { kind: "entra", ...client, tenant: config.tenantId, mapping: { subject: "oid" } }
        : "Entra is connected for one tenant here, and this has no tenant ID.";
    case "oidc":
    case "keycloak-oidc": {
      const issuer = config.issuer || /^(.+)\/protocol\/openid-connect\/auth$/.exec(config.authorizationUrl ?? "")?.[1];
      const scopes = ["openid", ...(config.defaultScope || "profile email").split(/[\s,]+/).filter(Boolean)];
      return issuer ? { kind: "oidc", ...client, issuer, scopes } : "The export does not name its issuer.";
    }
    case "saml":
      if (!config.idpEntityId || !config.signingCertificate)
        return "The export lacks its entity ID or its certificate. Set it up from its metadata.";
      return {
        kind: "saml",
        issuer: config.idpEntityId,
        signInUrl: config.singleSignOnServiceUrl,
        certificates: config.signingCertificate.split(","),
        mapping: { subject: config.principalType?.includes("ATTRIBUTE") ? config.principalAttribute : null },
      };
    default:
      return `There is no preset for ${providerId}. If it speaks OpenID Connect, set it up as such.`;
  }
}
