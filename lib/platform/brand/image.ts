import { decodeText } from "../decode-text";

import { toAppError } from "../errors";

export const MAX_LOGO_BYTES = 256 * 1024;
export const MAX_FAVICON_BYTES = 64 * 1024;

const SIGNATURES: Record<string, RegExp> = {
  "image/png": /^89504e470d0a1a0a/,
  "image/jpeg": /^ffd8ff/,
  "image/gif": /^474946383[79]61/,
  "image/webp": /^52494646.{8}57454250/,
  "image/avif": /^.{8}6674797061766966/,
  "image/x-icon": /^00000100/,
};

/** Active content in an SVG. This is the second defence: pictures are served under a content security policy that runs nothing. */
const ACTIVE_SVG =
  /<(?:[\w.-]{1,100}:)?(?:script|iframe|embed|object)\b|\son[a-z]{1,40}\s{0,100}=|javascript:|<\?xml-stylesheet/i;

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

export interface Image {
  type: string;
  bytes: Buffer;
}

/** A picture from a base64 `data:` URL. Its type is read from its bytes, whatever the URL or the file's name says. */
export function readImage(dataUrl: string): Image | undefined {
  const payload = /^data:[\w.+/-]{0,100};base64,([\w+/=-]+)$/.exec(dataUrl)?.[1];
  if (!payload) return undefined;
  const bytes = Buffer.from(payload, "base64");
  const start = bytes.toString("hex", 0, 12);
  const type = Object.keys(SIGNATURES).find((name) => SIGNATURES[name]?.test(start));
  if (type) return { type, bytes };
  const text = textOf(bytes).trimStart();
  return text.startsWith("<") && /<svg[\s>]/.test(text) && !/<html/i.test(text)
    ? { type: "image/svg+xml", bytes }
    : undefined;
}

export function imageProblem(dataUrl: string, maxBytes: number): string | undefined {
  const image = readImage(dataUrl);
  if (!image)
    return `Use a PNG, JPEG, GIF, WebP, AVIF, ICO or SVG picture${dataUrl.includes(";base64,") ? "" : ", as a base64 data: URL"}.`;
  if (image.bytes.length > maxBytes) return `Use a picture of at most ${maxBytes / 1024} KB.`;
  if (image.type !== "image/svg+xml") return undefined;
  const text = textOf(image.bytes);
  if (ACTIVE_SVG.test(text)) return "This SVG holds a script or a page. Export it as a plain picture.";
  if (!text.includes(SVG_NAMESPACE)) return `Browsers show an SVG only with xmlns="${SVG_NAMESPACE}".`;
  return encodingProblem(image.bytes);
}

/** A browser shows nothing of an SVG that is not in the encoding that it claims. */
function encodingProblem(bytes: Buffer): string | undefined {
  try {
    if (!/^<\?xml[^>]{0,100}encoding=["'](?!utf)/i.test(bytes.toString("latin1", 0, 200))) decodeText(bytes);
    return undefined;
  } catch (error) {
    return toAppError(error).message;
  }
}

function textOf(bytes: Buffer): string {
  try {
    return decodeText(bytes);
  } catch {
    // Drawing programs still declare old code pages. The markup is ASCII in all of them, and the browser reads the rest.
    return bytes.toString("latin1");
  }
}
