import { decodeText } from "../decode-text";

export const MAX_LOGO_BYTES = 256 * 1024;
export const MAX_FAVICON_BYTES = 64 * 1024;

const SIGNATURES: Record<string, RegExp> = {
  "image/png": /^89504e470d0a1a0a/,
  "image/jpeg": /^ffd8ff/,
  "image/gif": /^474946383[79]61/,
  "image/webp": /^52494646.{8}57454250/,
  "image/x-icon": /^00000100/,
};

/** The first guard is the policy that pictures are served with, under which nothing runs. This is the second. */
const ACTIVE_SVG =
  /<(?:[\w.-]{1,100}:)?(?:script|foreignObject)\b|\son[a-z]{1,40}\s{0,100}=|javascript:|<\?xml-stylesheet/i;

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
  if (!image) return "Use a PNG, JPEG, GIF, WebP, ICO or SVG picture, as a base64 data: URL.";
  if (image.bytes.length > maxBytes) return `Use a picture of at most ${maxBytes / 1024} KB.`;
  if (image.type === "image/svg+xml" && ACTIVE_SVG.test(textOf(image.bytes)))
    return "This SVG holds a script or a page. Export it as a plain picture.";
  return undefined;
}

function textOf(bytes: Buffer): string {
  try {
    return decodeText(bytes);
  } catch {
    return "";
  }
}
