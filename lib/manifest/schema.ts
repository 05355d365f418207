import { z } from "zod";
import { chosenId } from "@/lib/operations/rules";
import { serverUrl } from "@/lib/provisioning/realm-databases";
import { realmFields } from "@/lib/provisioning/realm-entry";
import { updateSettings } from "@/lib/provisioning/settings";
import { inviteeSchema } from "@/lib/signin/admin-invites";
import { fieldsOf, type Section } from "./section";
import { SECTIONS } from "./sections";

const MAX_ENTRIES = 100_000;

/** Every field but the key is optional, since an absent field keeps its value. The create operation checks its required fields. */
function entrySchema(section: Section) {
  const { key, create, firstOnly = [] } = section;
  const fields = fieldsOf(section);
  const first = Object.fromEntries(firstOnly.map((field) => [field, create.input.shape[field]]));
  return z.strictObject({
    ...fields,
    ...first,
    id: chosenId,
    [key]: (fields[key] as z.ZodOptional<z.ZodType>).unwrap(),
  });
}

export const ENTRY_SCHEMAS = new Map(SECTIONS.map((section) => [section, entrySchema(section)]));

export const realmSection = realmFields.extend({
  serverUrl: serverUrl.optional(),
  initialAdmin: inviteeSchema.optional().describe("Is invited when the realm is created, and while it has no admin."),
});

export const manifestSchema = z
  .strictObject({
    $schema: z.string().optional(),
    realm: realmSection,
    settings: updateSettings.input.optional(),
    ...Object.fromEntries(
      [...ENTRY_SCHEMAS].map(([{ name }, entry]) => [name, z.array(entry).max(MAX_ENTRIES).optional()]),
    ),
  })
  .meta({ title: "Gjallar realm manifest" });

export const manifestJsonSchema = () => z.toJSONSchema(manifestSchema, { io: "input" });
