import { decodeText } from "@/lib/platform/decode-text";

/** Parses pasted JSON. Invalid JSON is sent as text, and the operation refuses it. */
export function pastedJson(text: string): unknown {
  try {
    return text.trim() ? JSON.parse(text.trim()) : null;
  } catch {
    return text;
  }
}

/** The text of the chosen file, if any. The errors that it throws are safe to show. */
export async function chosenText(file: File | undefined, maxBytes: number, advice = ""): Promise<string | undefined> {
  const limit = maxBytes > 2 ** 20 ? `${maxBytes / 2 ** 20} MB` : `${maxBytes / 1024} KB`;
  if (file && file.size > maxBytes) throw new Error(`This file is over ${limit}. ${advice}`.trim());
  return file && decodeText(new Uint8Array(await file.arrayBuffer()));
}
