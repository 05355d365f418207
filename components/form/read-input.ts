import { decodeText } from "@/lib/platform/decode-text";

/** Text that is no JSON is sent as it is, and the operation refuses it. */
export function pastedJson(text: string): unknown {
  try {
    return text.trim() ? JSON.parse(text.trim()) : null;
  } catch {
    return text;
  }
}

/** The text of a file that a person has chosen, if any. What it throws is fit to show. */
export async function chosenText(file: File | undefined, maxBytes: number, advice = ""): Promise<string | undefined> {
  if (file && file.size > maxBytes) throw new Error(`This file is over ${maxBytes / 1024} KB. ${advice}`.trim());
  return file && decodeText(new Uint8Array(await file.arrayBuffer()));
}
