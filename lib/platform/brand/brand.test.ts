import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { PNG } from "@/lib/testing/manifest";
import { cssProblem } from "./custom-css";
import { imageProblem, readImage } from "./image";
import { themeCss } from "./theme";

const color = fc.oneof(
  fc.constantFrom("#fff", "#000", "#ff0", "#777777", "#00f"),
  fc.nat(0xffffff).map((value) => `#${value.toString(16).padStart(6, "0")}`),
);

/** From WCAG 2.2's own definition, apart from the library that the theme uses. */
function contrast(...colors) {
  const [lighter, darker] = colors
    .map((hex) =>
      (hex.length === 4 ? hex.replace(/\w/g, "$&$&") : hex)
        .match(/\w\w/g)
        .map((pair) => Number.parseInt(pair, 16) / 255),
    )
    .map((channels) => channels.map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4)))
    .map(([red, green, blue]) => 0.2126 * red + 0.7152 * green + 0.0722 * blue)
    .sort((a, b) => b - a);
  return (lighter + 0.05) / (darker + 0.05);
}

const tokensIn = (css) =>
  Object.fromEntries([...css.matchAll(/--([\w-]+):\s*(#\w+)/g)].map(([, name, value]) => [name, value]));

test("with any colours, every text reaches 4.5 to 1 on what it stands on, in light and dark", () => {
  const ours = readFileSync(new URL("../../../components/theme.css", import.meta.url), "utf8")
    .split("@media")
    .map(tokensIn);
  const pairs = [
    ["on-brand", "brand"],
    ["on-backdrop", "backdrop"],
    ["accent", "surface"],
    ["accent", "sunken"],
    ["accent", "accent-soft"],
  ];
  fc.assert(
    fc.property(color, color, (primaryColor, backgroundColor) => {
      const [light, dark, both] = themeCss({ primaryColor, backgroundColor, customCss: "" }).split("\n").map(tokensIn);
      for (const tokens of [
        { ...ours[0], ...light, ...both },
        { ...ours[1], ...dark, ...both },
      ]) {
        expect([tokens.brand, tokens.backdrop]).toEqual([primaryColor, backgroundColor]);
        for (const [ink, ground] of pairs) expect(contrast(tokens[ink], tokens[ground])).toBeGreaterThanOrEqual(4.5);
      }
    }),
  );
});

test.each([
  "</style><script>alert(1)</script>",
  "@IMPORT 'https://evil.test/a.css';",
  "a[href*=token] { background: URL( //evil.test/a) }",
  "a { background: url('/api/brand/logo') }",
  "a { background: \\75rl(https://evil.test) }",
  "a { background: -webkit-image-set('https://evil.test' 1x) }",
  "a { background: url(\u00a0data:x) }",
  "a { color: red\0 }",
])("custom CSS cannot be %j", (css) => {
  expect(cssProblem(`/* ours */\r\n${css}`)).toMatch(/^Line 2: /);
});

test("custom CSS can hold what a brand needs", () => {
  const css = `\uFEFF.card > h1::after { content: "→"; }\r\n\t@media (width < 40rem) { body { background-image: linear-gradient(red, blue), url( "${PNG}") } }`;
  expect(cssProblem(css)).toBeUndefined();
});

const asUrl = (bytes, type = "image/png") => `data:${type};base64,${Buffer.from(bytes).toString("base64")}`;
const svg = (inner) =>
  `<?xml version="1.0"?>\r\n<!-- A logo -->\r\n<svg xmlns="http://www.w3.org/2000/svg">${inner}</svg>`;
const ENCODINGS = [(text) => text, (text) => `\uFEFF${text}`, (text) => Buffer.from(`\uFEFF${text}`, "utf16le")];

test("a picture's type comes from its bytes, however an SVG was saved", () => {
  expect(readImage(PNG.replace("image/png", "text/html")).type).toBe("image/png");
  for (const encode of ENCODINGS) expect(readImage(asUrl(encode(svg("<rect/>")))).type).toBe("image/svg+xml");
});

test.each([
  [svg("<script>alert(1)</script>"), /script/],
  [svg('<x:script xmlns:x="http://www.w3.org/2000/svg"/>'), /script/],
  [svg('<rect\nonload = "alert(1)"/>'), /script/],
  [svg('<a href="javascript:alert(1)"/>'), /script/],
  [svg("<foreignObject><iframe/></foreignObject>"), /script/],
  ["<svg></svg>", /xmlns/],
  ["<html><svg></svg></html>", /Use a PNG/],
  ["just text", /Use a PNG/],
  [svg("<rect/>".repeat(200)), /at most 1 KB/],
])("an upload is refused: %#", (text, problem) => {
  for (const encode of ENCODINGS) expect(imageProblem(asUrl(encode(text)), 1024)).toMatch(problem);
});

test("an SVG in an old code page passes if it says so, and is otherwise told the line", () => {
  const text = svg("<title>Müller</title>");
  const problemWith = (source) => imageProblem(asUrl(Buffer.from(source, "latin1")), 1024);
  expect([problemWith(text.replace("?>", ' encoding="iso-8859-1"?>')), problemWith(text)]).toEqual([
    undefined,
    expect.stringContaining("Line 3 is not valid UTF-8"),
  ]);
});

test("no upload makes the check throw, and random bytes are no picture", () => {
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string({ unit: "binary" }),
        fc.uint8Array().map((bytes) => asUrl([7, ...bytes])),
      ),
      (url) => {
        expect(imageProblem(url, 1024)).toMatch(/Use a PNG/);
      },
    ),
  );
});
