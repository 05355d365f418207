import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { root } from "./checkout.js";

const under = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => ending.test(name))
    .map((name) => join(folder, name));
const read = (file) => readFileSync(join(root, file), "utf8");
const prose = (file) => read(file).replace(/^```.*?^```/gms, "");
const PAGES = ["README.md", "SECURITY.md", "CONTRIBUTING.md", ...under("docs", /\.md$/), ...under("examples", /\.md$/)];

const anchorsOf = (file) =>
  [...prose(file).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link in the manual leads to a file, and to a heading in it", () => {
  const broken = PAGES.flatMap((page) =>
    [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("the README leads to every page of the manual", () => {
  expect(under("docs", /\.md$/).filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});

test("every variable that the configuration reads is in the manual", () => {
  const names = [...read("lib/platform/config.ts").matchAll(/^ {2}([A-Z_]+): /gm)].map(([, name]) => name);
  const manual = under("docs", /\.md$/).map(read).join();
  expect(names.length).toBeGreaterThan(20);
  expect(names.filter((name) => !manual.includes(name))).toEqual([]);
});

test("every test that the security page names exists", () => {
  const named = [...read("docs/security.md").matchAll(/\[([^\]]+)\]\(\.\.\/([^)]+\.(?:test|spec)\.ts)\)/g)];
  expect(named.length).toBeGreaterThan(20);
  expect(named.filter(([, words, file]) => !read(file).includes(words)).map(([link]) => link)).toEqual([]);
});
