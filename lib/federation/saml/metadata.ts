import { generateServiceProviderMetadata } from "@node-saml/node-saml";
import { and, eq, isNotNull } from "drizzle-orm";
import { loginProviders } from "@/db/realm/federation";
import { SYSTEM } from "@/lib/operations/caller";
import { changesTo } from "@/lib/operations/rules";
import { transact } from "@/lib/operations/work";
import { decodeText } from "@/lib/platform/decode-text";
import { fetchOutbound } from "@/lib/platform/outbound/fetch";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { line } from "@/lib/platform/validation";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { during, isUpstreamError, UpstreamError } from "../errors";
import { aboutProvider, type Provider, recordFailure, urlsOf } from "../provider";
import { certificateField, MAX_CERTIFICATES } from "./certificates";
import { elementsAt, parseXml, textIn } from "./xml";

export const MAX_METADATA_BYTES = 512 * 1024;

const REDIRECT = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect";

const entityId = line(1024);

/** Reads what we need from an identity provider's metadata. Its signature is not checked: TLS or the admin vouches for it. */
export function readMetadata(xml: string): { issuer: string; signInUrl: string; certificates: string[] } {
  const root = parseXml(xml);
  const entities = [root, ...elementsAt(root, "EntityDescriptor")].filter(
    (entity) => elementsAt(entity, "IDPSSODescriptor").length,
  );
  const [entity, another] = entities;
  if (!entity) throw new UpstreamError("This is not the metadata of an identity provider: it has no IDPSSODescriptor.");
  if (another)
    throw new UpstreamError(`This describes ${entities.length} identity providers. Use the metadata of one.`);

  const issuer = entityId.safeParse(entity.getAttribute("entityID")).data;
  if (!issuer) throw new UpstreamError("The metadata has no entityID.");
  const service = elementsAt(entity, "IDPSSODescriptor/SingleSignOnService").find(
    (element) => element.getAttribute("Binding") === REDIRECT,
  );
  const signInUrl = outboundUrl.safeParse(service?.getAttribute("Location")).data;
  if (!signInUrl) throw new UpstreamError("The metadata has no SingleSignOnService with the HTTP-Redirect binding.");
  const certificates = elementsAt(entity, "IDPSSODescriptor/KeyDescriptor")
    .filter((key) => key.getAttribute("use") !== "encryption")
    .flatMap((key) => elementsAt(key, "KeyInfo/X509Data/X509Certificate"))
    .flatMap((element) => certificateField.safeParse(textIn(element)).data ?? []);
  if (!certificates.length)
    throw new UpstreamError("The metadata has no signing certificate with an RSA key of at least 2048 bits.");
  return { issuer, signInUrl, certificates: [...new Set(certificates)].slice(0, MAX_CERTIFICATES) };
}

/** Updates the provider from its metadata URL. A changed entity ID is refused, and left for an admin to handle. */
export async function refreshMetadata(realm: Realm, provider: Provider): Promise<Provider> {
  const { id, metadataUrl } = provider;
  if (!metadataUrl) return provider;
  const read = await during("Metadata", async () => {
    const { status, body } = await fetchOutbound(metadataUrl, { maxBytes: MAX_METADATA_BYTES });
    if (status !== 200) throw new Error(`Its URL answered ${status}.`);
    try {
      return readMetadata(decodeText(body));
    } catch (error) {
      throw new Error((error as Error).message);
    }
  });
  if (provider.issuer && read.issuer !== provider.issuer)
    throw new UpstreamError(`Metadata: It is that of ${read.issuer}, not of ${provider.issuer}.`);
  const changes = changesTo(provider, read);
  if (!changes) return provider;
  await transact(realm, SYSTEM, async ({ db, record }) => {
    const isUnchanged = and(eq(loginProviders.id, id), eq(loginProviders.metadataUrl, metadataUrl));
    if ((await db.update(loginProviders).set(changes).where(isUnchanged)).count)
      await record({
        action: "login_provider.updated",
        ...aboutProvider(provider),
        metadata: { name: provider.slug, fields: Object.keys(changes) },
      });
  });
  return { ...provider, ...changes };
}

/** Run by the daily job. A provider whose refresh fails keeps its settings. */
export async function refreshAllMetadata(realm: Realm): Promise<void> {
  const due = await realm.db
    .select()
    .from(loginProviders)
    .where(and(isNotNull(loginProviders.metadataUrl), eq(loginProviders.isActive, true)));
  for (const provider of due) {
    await refreshMetadata(realm, provider).catch((error) =>
      isUpstreamError(error) ? recordFailure(realm.db, undefined, provider, error) : Promise.reject(error),
    );
  }
}

/** Our service provider metadata. Its URL is also our entity ID. */
export function serviceMetadata(realm: RealmFacts, provider: Provider): string {
  const { metadata, callback } = urlsOf(realm, provider);
  return generateServiceProviderMetadata({
    issuer: metadata,
    callbackUrl: callback,
    identifierFormat: null,
    wantAssertionsSigned: true,
  });
}
