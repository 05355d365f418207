import { z } from "zod";
import { defineQuery } from "@/lib/operations/operation";
import { runtime } from "@/lib/platform/runtime";
import { timestamp } from "@/lib/platform/validation";
import { SIGNALS, signalName } from "@/lib/realms/settings/risk";
import { signalsWithoutSource } from "./signals";
import { type ListName, listFor } from "./sources";

export const getRiskSources = defineQuery({
  summary: "Say which signals have a source of data on this node",
  route: "GET /risk/sources",
  permission: "realm-settings:read",
  input: z.strictObject({}),
  output: z.object({
    countries: z.enum(["bundled", "operator"]),
    signals: z.array(
      z.object({
        name: signalName,
        hasSource: z.boolean(),
        entries: z.int().optional(),
        loadedAt: timestamp.optional(),
      }),
    ),
  }),
  async run() {
    const lacking = signalsWithoutSource();
    return {
      countries: runtime().config.risk.countryDatabase ? ("operator" as const) : ("bundled" as const),
      signals: SIGNALS.map((name) => {
        const list = listFor(name as ListName);
        return { name, hasSource: !lacking.includes(name), entries: list?.size, loadedAt: list?.loadedAt };
      }),
    };
  },
});
