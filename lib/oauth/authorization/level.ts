import type { RealmFacts } from "@/lib/realms/realm";
import { LEVELS, type Level } from "@/lib/realms/settings/schema";
import { ACR, requiredBy, strictest } from "@/lib/sessions/assurance";
import type { Client } from "../clients/client";
import type { Target } from "../target";

/** An app's rules cover its clients, and also its APIs when another client asks for them. */
export const appsOf = (client: Client, { apis }: Pick<Target, "apis">) => [
  ...client.apps,
  ...apis.flatMap(({ app }) => app ?? []),
];

/** The assurance level that the sign-in must reach. Any one of `acrValues` satisfies the client, and unknown values are ignored. */
export function levelFor(realm: RealmFacts, client: Client, target: Target, acrValues: string[]): Level {
  const asked = LEVELS.find((level) => acrValues.includes(ACR[level]));
  return strictest([asked, requiredBy(realm, appsOf(client, target))]);
}
