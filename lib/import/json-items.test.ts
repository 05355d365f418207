import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { inputFile } from "@/lib/testing/import";
import { jsonItems } from "./json-items";

async function itemsOf(contents, opens = (_path) => true, size = 7) {
  const items = [];
  for await (const item of jsonItems(inputFile(contents, "f.json", size), opens)) items.push(item);
  return items;
}

function leavesOf(value, path, depth) {
  if (typeof value !== "object" || value === null || path.length > depth) return [{ path, value }];
  return Object.entries(value).flatMap(([key, inner]) =>
    leavesOf(inner, [...path, Array.isArray(value) ? Number(key) : key], depth),
  );
}

const documents = fc
  .jsonValue({ stringUnit: "grapheme", maxDepth: 4 })
  .map((value) => JSON.parse(JSON.stringify({ value })));

test("it finds what JSON.parse does, however the bytes are cut and encoded", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(documents, { maxLength: 3 }),
      fc.nat(4),
      fc.nat(2),
      fc.integer({ min: 1, max: 40 }),
      fc.nat(3),
      async (values, depth, indent, size, form) => {
        const text = values.map((value) => JSON.stringify(value, null, indent)).join("\r\n");
        const contents = [text, `\uFEFF${text}`, Buffer.from(`\uFEFF${text}`, "utf16le"), gzipSync(text)][form];
        const items = await itemsOf(contents, (path) => path.length <= depth, size);
        expect(items.map(({ path, value }) => ({ path, value }))).toEqual(
          values.flatMap((value, index) => leavesOf(value, [index], depth)),
        );
      },
    ),
  ));

test("damaged JSON is refused exactly where JSON.parse refuses it", () =>
  fc.assert(
    fc.asyncProperty(
      documents,
      fc.nat(),
      fc.constantFrom("", ...'{["\\,:x1 '),
      fc.nat(1),
      async (value, position, put, length) => {
        const whole = JSON.stringify(value);
        const at = 1 + (position % (whole.length - 1));
        // In brackets, since several documents in a row would be valid here.
        const text = Buffer.from(`[${whole.slice(0, at)}${put}${whole.slice(at + length)}]`).toString();
        const outcomes = await Promise.allSettled([itemsOf(text), (async () => JSON.parse(text))()]);
        expect(outcomes[0].status).toBe(outcomes[1].status);
        if (outcomes[0].reason) expect(outcomes[0].reason.code).toBe("invalid_input");
      },
    ),
  ));

test.each([
  ['{\n"a": 1,\n"secret": hunter2\n}', "f.json, line 3: This is not valid JSON."],
  ['{"users": [\n{"a": 1},', "f.json, line 2: The file ends in the middle. It may have been cut off."],
  ["[".repeat(100_000), "f.json, line 1: It is nested over 64 levels deep."],
  [Buffer.from('{\n"a": "M\xFCller"}', "latin1"), "f.json, line 2: It is not valid UTF-8; save the file as UTF-8."],
  [gzipSync("[1, 2, 3]").subarray(0, 15), "f.json: The gzip data is damaged or cut off."],
  [
    Buffer.from("PK\x03\x04zipped"),
    "f.json: This is a ZIP archive or a workbook. Unpack it, or save the sheet as CSV.",
  ],
])("an error names the place and quotes nothing (%#)", async (contents, message) => {
  await expect(itemsOf(contents)).rejects.toMatchObject({ message });
});
