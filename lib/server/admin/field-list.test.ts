import { expect, test } from "vitest";
import { z } from "zod";
import { fieldsIn } from "./field-list";

test("a schema's fields are listed at any depth, with their types, limits and defaults", () => {
  const schema = z.object({
    name: z.string().max(1000).describe("What it is called."),
    mode: z.enum(["on", "off"]).default("on"),
    items: z.array(z.object({ count: z.int().min(1).max(5).nullable() })).optional(),
  });
  expect(fieldsIn(z.toJSONSchema(schema, { io: "input" }))).toEqual([
    { name: "name", type: "string", isRequired: true, about: "What it is called. Up to 1,000 characters." },
    { name: "mode", type: '"on", "off"', isRequired: false, about: 'Default: "on".' },
    { name: "items", type: "list of object", isRequired: false, about: "" },
    { name: "items[].count", type: "integer, null", isRequired: true, about: "1 to 5." },
  ]);
});
