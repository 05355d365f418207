import { orNotFound } from "@/lib/platform/errors";
import { json } from "@/lib/platform/http/message";
import { jsonEndpoint } from "@/lib/realms/json-endpoint";
import type { Settings } from "@/lib/realms/settings/schema";

/** Where a native app's magic links lead. Only this path opens the app; other links stay in the browser. */
export const APP_LINK_PATH = "/app-link";

/** Serves a file that tells a platform which apps or origins may use the realm's passkeys. An empty list gives 404. */
const associationFile = (list: keyof Settings["passkeys"], content: (settings: Settings["passkeys"]) => object) =>
  jsonEndpoint(["GET", "HEAD"], async ({ settings: { passkeys } }) =>
    json(orNotFound(passkeys[list].length ? content(passkeys) : undefined, "file"), 200, {
      "cache-control": "public, max-age=60",
    }),
  );

/** WebAuthn §5.11, related origins. */
export const relatedOrigins = associationFile("relatedOrigins", ({ relatedOrigins: origins }) => ({ origins }));

export const appleAssociation = associationFile("appleAppIds", ({ appleAppIds }) => ({
  webcredentials: { apps: appleAppIds },
  applinks: { details: [{ appIDs: appleAppIds, components: [{ "/": APP_LINK_PATH }] }] },
}));

export const assetLinks = associationFile("androidApps", ({ androidApps }) =>
  androidApps.map(({ packageName, fingerprints }) => ({
    relation: ["delegate_permission/common.get_login_creds", "delegate_permission/common.handle_all_urls"],
    target: { namespace: "android_app", package_name: packageName, sha256_cert_fingerprints: fingerprints },
  })),
);
