import { AppError } from "./errors";

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is refused: guessing would garble names. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, "");
  } catch {
    const [before = ""] = new TextDecoder(encoding).decode(bytes).split("\uFFFD");
    const line = before.split("\n").length;
    throw new AppError("invalid_input", `Line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8.`);
  }
}

/** Without a byte-order mark, UTF-16 is recognised by the zero byte of an ASCII first character. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}
