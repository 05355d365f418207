import { createHash } from "node:crypto";
import { withQuery } from "@/lib/platform/http/message";
import type { PageBrand } from "@/lib/platform/http/notice";
import type { MailBrand } from "@/lib/platform/mail/message";
import { settingsFor } from "./apps";
import { type OrganizationBrand, withOrganizationBrand } from "./organization-brand";
import type { AppProfile, RealmFacts } from "./realm";
import type { Settings } from "./settings/schema";

export const BRAND_PATH = "/api/brand/";

const versions = new WeakMap<object, string>();

/** A hash of the brand for its files' URLs, so that the files can be cached indefinitely. */
export function brandVersion(branding: Settings["branding"]): string {
  const version =
    versions.get(branding) ?? createHash("sha256").update(JSON.stringify(branding)).digest("hex").slice(0, 12);
  versions.set(branding, version);
  return version;
}

export function pageBrand(realm: RealmFacts, app?: AppProfile, organization?: OrganizationBrand): PageBrand {
  const branding = withOrganizationBrand(settingsFor(realm, app).branding, organization);
  const pathOf = (file: string, isSet: string) =>
    isSet
      ? withQuery(BRAND_PATH + file, { app: app?.slug, org: organization?.slug, v: brandVersion(branding) })
      : undefined;
  return {
    name: branding.name || realm.displayName,
    logo: pathOf("logo", branding.logo),
    hidesName: branding.logoHasName && branding.logo !== "",
    favicon: pathOf("favicon", branding.favicon) ?? "/icon.svg",
    theme: pathOf("theme.css", branding.primaryColor || branding.backgroundColor || branding.customCss),
  };
}

export function mailBrand(realm: RealmFacts, app?: AppProfile, organization?: OrganizationBrand): MailBrand {
  const { mailName, primaryColor, backgroundColor, customCss } = withOrganizationBrand(
    settingsFor(realm, app).branding,
    organization,
  );
  const { name, logo, hidesName } = pageBrand(realm, app, organization);
  // An app with a name of its own sends mail under that name, not under the mail name that it inherits from the realm.
  const isOutnamed = mailName === realm.settings.branding.mailName && name !== pageBrand(realm).name;
  return {
    name: (!isOutnamed && mailName) || name,
    primaryColor,
    backgroundColor,
    customCss,
    hidesName,
    logoUrl: logo && realm.origin + logo,
  };
}
