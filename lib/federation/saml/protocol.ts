import { SAML, ValidateInResponseTo } from "@node-saml/node-saml";
import { fetchOutbound, isOutboundError } from "@/lib/platform/outbound/fetch";
import { isWithinLimit } from "@/lib/platform/rate-limit";
import { spendOnce } from "@/lib/platform/single-use";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { RealmFacts } from "@/lib/realms/realm";
import { during, UpstreamError } from "../errors";
import {
  CLOCK_SKEW_MS,
  type Claims,
  checkedSignInTime,
  newUpstreamRequest,
  type Protocol,
  type Provider,
  type UpstreamRequest,
  urlsOf,
} from "../provider";
import { describeCertificate, readCertificate } from "./certificates";
import { refreshMetadata } from "./metadata";
import { elementsAt, parseXml, textIn } from "./xml";

export const MAX_RESPONSE_BYTES = 256 * 1024;

/** Verifying a signature takes time quadratic in the number of nodes. This limit leaves room for over a thousand groups. */
const MAX_NODES = 3000;
const MAX_AGE_SECONDS = 3600;
const SOON_MS = 30 * 86_400_000;
const BEARER = "urn:oasis:names:tc:SAML:2.0:cm:bearer";

/** An XML id may not begin with a digit. */
const requestIdOf = ({ nonce }: UpstreamRequest) => `_${nonce}`;

function serviceProvider(realm: RealmFacts, provider: Provider, authRequest: UpstreamRequest): SAML {
  const { metadata, callback } = urlsOf(realm, provider);
  return new SAML({
    issuer: metadata,
    audience: metadata,
    callbackUrl: callback,
    entryPoint: provider.signInUrl ?? "",
    idpIssuer: provider.issuer,
    idpCert: provider.certificates,
    // With both off, the library requires a signature on the response or on the assertion, and returns only what was signed.
    wantAssertionsSigned: false,
    wantAuthnResponseSigned: false,
    identifierFormat: null,
    disableRequestedAuthnContext: true,
    forceAuthn: authRequest.isAgain,
    acceptedClockSkewMs: CLOCK_SKEW_MS,
    maxAssertionAgeMs: MAX_AGE_SECONDS * 1000,
    generateUniqueId: () => requestIdOf(authRequest),
    // The library's stores are per process, so `checkAgainstRequest` and `spendOnce` make these two checks instead.
    validateInResponseTo: ValidateInResponseTo.never,
    rejectReplayedAssertions: false,
  });
}

export const saml: Protocol = {
  async begin(realm, given, authRequest) {
    const provider = given.signInUrl ? given : await refreshMetadata(realm, given);
    return during("Request", () =>
      serviceProvider(realm, provider, authRequest).getAuthorizeUrlAsync(authRequest.state, { additionalParams: {} }),
    );
  },

  async finish(realm, provider, authRequest, answer) {
    const SAMLResponse = answer.get("SAMLResponse", MAX_RESPONSE_BYTES) ?? "";
    const response = parseXml(Buffer.from(SAMLResponse, "base64").toString(), MAX_NODES);
    assertReadable(response, urlsOf(realm, provider).callback);
    // Each certificate costs a signature check, so if the response names certificates, only those are tried.
    const named = Array.from(response.getElementsByTagNameNS("*", "X509Certificate"), (element) =>
      readCertificate(textIn(element))?.toString(),
    );
    const narrowed = (by: Provider) => ({
      ...by,
      certificates: by.certificates.filter((pem) => !named.length || named.includes(pem)),
    });
    const signed = (by: Provider) =>
      during("Response", async () => {
        if (!narrowed(by).certificates.length) throw new Error("Unknown signature");
        const { profile } = await serviceProvider(realm, narrowed(by), authRequest).validatePostResponseAsync({
          SAMLResponse,
        });
        return parseXml(profile?.getAssertionXml?.() ?? "");
      });
    const assertion = await signed(provider).catch(async (error) => {
      if (!/signature/i.test(error.message)) throw error;
      // The provider may have rolled its certificate over since we last looked.
      const mayLook =
        provider.metadataUrl &&
        (await isWithinLimit(realm.db, realmCounter(realm, "connectionTest", `rollover ${provider.id}`)));
      const refreshed = mayLook ? await refreshMetadata(realm, provider) : provider;
      if (refreshed !== provider) return signed(refreshed);
      throw new UpstreamError("Response: It is not signed with any of the provider's certificates, or was altered.");
    });
    const signedInAt = checkAgainstRequest(assertion, urlsOf(realm, provider).callback, authRequest);
    const once = `assertion ${provider.id} ${assertion.getAttribute("ID")}`;
    if (!(await spendOnce(realm.db, realm.keyring, once, 2 * MAX_AGE_SECONDS)))
      throw new UpstreamError("Response: This assertion was used before.");
    return { claims: claimsIn(assertion, provider), signedInAt };
  },

  async *check(realm, given) {
    const provider = await refreshMetadata(realm, given);
    if (provider.metadataUrl) yield { title: "Metadata", outcome: "ok", detail: `It describes ${provider.issuer}.` };
    const last = new Date(Math.max(...provider.certificates.map((pem) => Number(describeCertificate(pem).expiresAt))));
    const [left, day] = [Number(last) - Date.now(), last.toISOString().slice(0, 10)];
    yield left > SOON_MS
      ? { title: "Certificates", outcome: "ok", detail: `The newest is good until ${day}.` }
      : {
          title: "Certificates",
          outcome: "warning",
          detail: `The newest ${left > 0 ? "expires" : "expired"} on ${day}. Add its successor before the provider begins to use that.`,
        };

    // Only browsers need to reach the sign-in URL, which may well be inside the customer's network.
    const url = await saml.begin(realm, provider, newUpstreamRequest());
    const reached = await fetchOutbound(url, {}).catch((error) =>
      isOutboundError(error) ? error : Promise.reject(error),
    );
    if (isOutboundError(reached)) {
      yield {
        title: "Sign-in URL",
        outcome: "warning",
        detail: `${reached.message} That matters only if browsers cannot reach it either.`,
      };
    } else if (reached.status >= 400 && reached.status !== 401) {
      throw new UpstreamError(
        `Sign-in URL: It answered a request with ${reached.status}. Check the URL, and that the provider knows the entity ID ${urlsOf(realm, provider).metadata}.`,
      );
    } else {
      yield { title: "Sign-in URL", outcome: "ok", detail: "It takes our request." };
    }
  },
};

function assertReadable(response: Element, callback: string): void {
  if ((response.getAttribute("Destination") || callback) !== callback)
    throw new UpstreamError(`Response: Its destination is not ${callback}.`);
  if (elementsAt(response, "EncryptedAssertion").length)
    throw new UpstreamError("Response: The assertion is encrypted. Turn that off at the provider; TLS protects it.");
  const methods = ["SignatureMethod", "DigestMethod"].flatMap((name) =>
    Array.from(response.getElementsByTagNameNS("*", name)),
  );
  if (methods.some((method) => /sha1$/i.test(method.getAttribute("Algorithm") ?? "")))
    throw new UpstreamError("Response: It is signed with SHA-1. Choose SHA-256 at the provider.");
  const [status, detail] = ["Status/StatusCode", "Status/StatusCode/StatusCode"].map((path) =>
    elementsAt(response, path)[0]?.getAttribute("Value")?.split(":").pop(),
  );
  if (status !== "Success")
    throw new UpstreamError(
      `Response: Its status is ${detail ?? status}.`,
      detail === "RequestDenied" || detail === "AuthnFailed" ? "upstream_denied" : "upstream_failed",
    );
}

/** SAML profiles §4.1.4.2 and §4.1.4.3, on what was signed. Returns when the user signed in. */
function checkAgainstRequest(assertion: Element, callback: string, authRequest: UpstreamRequest): number | undefined {
  const confirmations = elementsAt(assertion, "Subject/SubjectConfirmation")
    .filter((confirmation) => confirmation.getAttribute("Method") === BEARER)
    .flatMap((confirmation) => elementsAt(confirmation, "SubjectConfirmationData"))
    .filter((data) => Date.parse(data.getAttribute("NotOnOrAfter") ?? "") > Date.now() - CLOCK_SKEW_MS);
  if (!confirmations.length) throw new UpstreamError("Response: The assertion has no current bearer confirmation.");
  const ours = confirmations.filter((data) => data.getAttribute("Recipient") === callback);
  if (!ours.length) throw new UpstreamError(`Response: The assertion's recipient is not ${callback}.`);
  if (!ours.some((data) => data.getAttribute("InResponseTo") === requestIdOf(authRequest)))
    throw new UpstreamError("Response: The assertion does not answer the request that this browser made.");
  const [statement] = elementsAt(assertion, "AuthnStatement");
  if (!statement) throw new UpstreamError("Response: The assertion has no AuthnStatement.");
  return checkedSignInTime(authRequest, Date.parse(statement.getAttribute("AuthnInstant") ?? ""));
}

/** An attribute with one value is text, and one with several a list. */
function claimsIn(assertion: Element, { mapping }: Provider): Claims {
  const values = new Map<string, string[]>();
  for (const attribute of elementsAt(assertion, "AttributeStatement/Attribute")) {
    const name = attribute.getAttribute("Name") ?? "";
    values.set(name, [...(values.get(name) ?? []), ...elementsAt(attribute, "AttributeValue").map(textIn)]);
  }
  const [nameId] = elementsAt(assertion, "Subject/NameID");
  const isTransient = nameId?.getAttribute("Format")?.endsWith(":transient");
  if (isTransient && !mapping.subject)
    throw new UpstreamError(
      "Response: The NameID is transient. Send a persistent one, or map the subject to an attribute.",
    );
  // A script's `groups.includes("admin")` on a single text would also match "not-admin".
  const isAList = (name: string, list: string[]) => list.length !== 1 || /(groups?|roles?|memberof)$/i.test(name);
  const attributes = [...values].map(([name, list]) => [name, isAList(name, list) ? list : list[0]]);
  return { ...Object.fromEntries(attributes), sub: isTransient ? undefined : textIn(nameId) };
}
