import type { RealmFacts } from "@/lib/realms/realm";
import { LEVELS, type Level } from "@/lib/realms/settings/schema";
import { ACR, requiredBy, strictest } from "@/lib/sessions/assurance";
import type { Client } from "../clients/client";
import type { Target } from "../target";

/**
 * What a sign-in must have proved for these tokens. An app's requirement covers its clients, and also its APIs when
 * another client asks for them. Any one of `acrValues` satisfies the client, and those that we do not know are ignored.
 */
export function levelFor(realm: RealmFacts, client: Client, { apis }: Target, acrValues: string[] = []): Level {
  const asked = LEVELS.find((level) => acrValues.includes(ACR[level]));
  return strictest([asked, requiredBy(realm, [...client.apps, ...apis.map(({ app }) => app)])]);
}
