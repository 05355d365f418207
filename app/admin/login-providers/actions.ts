import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export const providerActions = ({ id, name, isActive }: ItemOf<"listLoginProviders">, leaveTo?: string): Action[] => [
  {
    operation: "updateLoginProvider",
    id: "status",
    input: { id, isActive: !isActive },
    label: isActive ? "Turn off" : "Turn on",
    question: `Turn ${name} ${isActive ? "off" : "on"}?`,
    consequence: isActive
      ? "The sessions and tokens that came through it end. Nobody can sign in through it until it is turned on again."
      : "Users can sign in through it again.",
    done: `Provider turned ${isActive ? "off" : "on"}`,
  },
  {
    ...deletion("deleteLoginProvider", id, name, "Provider"),
    consequence:
      "The sessions and tokens that came through it end. Its users keep their accounts and need another way to sign in. They are unlinked for good, and leave the groups that its claims put them in.",
    leaveTo,
  },
];
