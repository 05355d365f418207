export interface Credentials {
  clientId: string;
  secret?: string;
  assertion?: string;
}

const MAX_LENGTH = 4096;
const MAX_COLONS_IN_ID = 4;

/**
 * What a Basic header may mean, likeliest first. RFC 6749 §2.3.1 has both parts form-encoded, but many libraries
 * send them raw, and then an id that is a URL brings colons of its own.
 */
export function readingsOf(base64: string): Credentials[] {
  const text = base64.length <= MAX_LENGTH ? Buffer.from(base64, "base64").toString() : "";
  const readings: Credentials[] = [];
  const add = (clientId: string | undefined, secret: string | undefined) => {
    if (clientId && secret !== undefined && !clientId.includes("\0"))
      readings.push({ clientId, secret: secret || undefined });
  };

  let colon = text.indexOf(":");
  if (colon >= 0 && /[%+]/.test(text)) add(formDecode(text.slice(0, colon)), formDecode(text.slice(colon + 1)));
  for (let tried = 0; colon >= 0 && tried <= MAX_COLONS_IN_ID; tried++) {
    add(text.slice(0, colon), text.slice(colon + 1));
    colon = text.indexOf(":", colon + 1);
  }
  return readings;
}

function formDecode(text: string): string | undefined {
  try {
    return decodeURIComponent(text.replaceAll("+", " "));
  } catch {
    return undefined;
  }
}
