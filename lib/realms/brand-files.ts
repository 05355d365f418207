import { readImage } from "@/lib/platform/brand/image";
import { themeCss } from "@/lib/platform/brand/theme";
import { orNotFound } from "@/lib/platform/errors";
import { Params } from "@/lib/platform/http/params";
import { settingsFor } from "./apps";
import { BRAND_PATH, brandVersion } from "./brand";
import { jsonEndpoint } from "./json-endpoint";
import { findOrganizationBySlug, withOrganizationBrand } from "./organization-brand";
import type { Settings } from "./settings/schema";

/** Under this content security policy, an SVG that is opened directly can run nothing and load nothing. */
const UPLOAD_POLICY =
  "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; style-src 'unsafe-inline'; img-src data:; sandbox";

/** The logo, the favicon and the style sheet of the realm, an app or an organization. */
export const brandFiles = jsonEndpoint(["GET", "HEAD"], async (realm, request) => {
  const params = new Params(request.query);
  const organization = await findOrganizationBySlug(realm.db, params.get("org"));
  const branding = withOrganizationBrand(
    settingsFor(realm, realm.apps.get(params.get("app") ?? "")).branding,
    organization,
  );
  const { type, bytes } = orNotFound(fileOf(branding, request.path.slice(BRAND_PATH.length)), "file");
  // Mail that was sent earlier names an older version, and gets today's logo.
  const caching = params.get("v") === brandVersion(branding) ? "public, max-age=31536000, immutable" : "no-cache";
  return {
    status: 200,
    headers: { "content-type": type, "cache-control": caching, "content-security-policy": UPLOAD_POLICY },
    body: new Uint8Array(bytes),
  };
});

function fileOf(branding: Settings["branding"], name: string) {
  if (name === "theme.css") return { type: "text/css; charset=utf-8", bytes: Buffer.from(themeCss(branding)) };
  return name === "logo" || name === "favicon" ? readImage(branding[name]) : undefined;
}
