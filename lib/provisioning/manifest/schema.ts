import { z } from "zod";
import { chosenId } from "@/lib/operations/rules";
import { inviteeSchema } from "@/lib/signin/admin-invites";
import { realmFields } from "../realm-entry";
import { updateSettings } from "../settings";
import { SECTIONS, type Section } from "./sections";

const MAX_ENTRIES = 10_000;

/** Everything but the key is optional, since absent means keep. Creating checks what else it needs. */
function entrySchema({ key, create, update, firstOnly = [] }: Section) {
  const shape: z.ZodRawShape = update.input.shape;
  const first = Object.fromEntries(firstOnly.map((field) => [field, create.input.shape[field]]));
  const keyField = shape[key] as z.ZodOptional<z.ZodType>;
  return z.strictObject({ ...shape, ...first, id: chosenId, [key]: keyField.unwrap() });
}

export const manifestSchema = z
  .strictObject({
    $schema: z.string().optional(),
    realm: realmFields.extend({
      initialAdmin: inviteeSchema
        .optional()
        .describe("Is invited when the realm is created, and while it has no admin."),
    }),
    settings: updateSettings.input.optional(),
  })
  .extend(
    Object.fromEntries(
      SECTIONS.map((section) => [section.name, z.array(entrySchema(section)).max(MAX_ENTRIES).optional()]),
    ) as object,
  )
  .meta({ title: "Gjallar realm manifest" });

export type Manifest = z.output<typeof manifestSchema>;

export type Entry = Record<string, unknown> & { id?: string };

export const entriesOf = (manifest: Manifest, section: Section): Entry[] => Reflect.get(manifest, section.name) ?? [];

export const manifestJsonSchema = () => z.toJSONSchema(manifestSchema, { io: "input" });
