import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

const DELETE = { value: "delete", label: "Delete them: their members lose the roles" };
const KEEP = { value: "keep", label: "Keep them, with their members and roles" };

export const directoryActions = (
  { id, name, isActive, organization, groupCount }: ItemOf<"listScimDirectories">,
  leaveTo?: string,
): Action[] => [
  {
    operation: "rotateScimToken",
    input: { id },
    label: "Replace the token",
    question: `Replace the token of ${name}?`,
    consequence: "The old one stops working at once.",
    done: "Token replaced",
    reveals: { field: "token", label: "Token" },
  },
  {
    operation: "updateScimDirectory",
    id: "status",
    input: { id, isActive: !isActive },
    label: isActive ? "Turn off" : "Turn on",
    question: `Turn ${name} ${isActive ? "off" : "on"}?`,
    consequence: isActive
      ? "Its users are signed out. Its token is refused, so nobody is added or deactivated."
      : "Its token works again.",
    done: `Directory turned ${isActive ? "off" : "on"}`,
  },
  {
    ...deletion("deleteScimDirectory", id, name, "Directory"),
    consequence:
      "Its token stops working, and its users are signed out. They keep their accounts, and leavers stay disabled, until a new directory takes them over.",
    choice: groupCount
      ? {
          name: "groups",
          label: "What becomes of its groups?",
          options: organization ? [DELETE, KEEP] : [KEEP, DELETE],
        }
      : undefined,
    leaveTo,
  },
];
