"use client";

import { ArrowRight, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useAllowed, useOperation } from "@/components/console/console-context";
import { type Principal, PrincipalName } from "@/components/console/principal";
import { ProblemAlert } from "@/components/console/problem-alert";
import { useLive } from "@/components/console/use-live";
import { useQuery } from "@/components/console/use-query";
import { Button } from "@/components/ui/button";
import { inputClass } from "@/components/ui/field";
import { cardClass } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";

interface MemberEditorProps {
  id: string;
  hasScript: boolean;
  initial: OutputOf<"listGroupMembers">;
}

/** Two lists: non-members on the left, members on the right. A move is saved at once. */
export function MemberEditor({ id, hasScript, initial }: MemberEditorProps) {
  const isAllowed = useAllowed();
  const mayEdit = isAllowed("addGroupMember") && isAllowed("listPrincipals");
  const [version, setVersion] = useState(0);
  const [search, setSearch] = useState({ others: "", members: "" });
  const [lastMove, setLastMove] = useState("");
  const reload = () => void setVersion((count) => count + 1);
  useLive(reload);

  const others = useQuery("listPrincipals", mayEdit ? { candidatesFor: id, q: search.others } : undefined, version);
  const members = useQuery("listGroupMembers", { id, q: search.members }, version);
  const adding = useOperation("addGroupMember", "Member added", reload);
  const removing = useOperation("removeGroupMember", "Member removed", reload);
  const refusal = (lastMove === "Add" ? adding : removing).problem;
  const problem = refusal ?? members.problem ?? others.problem;

  const [dragged, setDragged] = useState<{ from: string; drop(): void }>();
  function moves(verb: string, { run }: { run(input: object): void }, icon: ReactNode): Moves {
    function move({ id: principalId }: Principal): void {
      setLastMove(verb);
      run({ id, principalId });
    }
    return {
      verb,
      icon,
      move,
      canMove: ({ type }) => mayEdit && !(hasScript && type === "user"),
      onDrag: (principal) => setDragged(principal && { from: verb, drop: () => move(principal) }),
      onDrop: dragged?.from === verb ? undefined : dragged?.drop,
    };
  }
  return (
    <>
      {problem && <ProblemAlert problem={problem} onRetry={refusal ? undefined : reload} />}
      <div className={`grid grid-cols-1 gap-5 ${mayEdit ? "md:grid-cols-2" : ""}`}>
        {mayEdit && (
          <List
            title="Not in the group"
            page={others.output}
            onSearch={(text) => setSearch({ ...search, others: text })}
            moves={moves("Add", adding, <ArrowRight />)}
          />
        )}
        <List
          title="Members"
          page={members.output ?? initial}
          onSearch={(text) => setSearch({ ...search, members: text })}
          moves={moves("Remove", removing, <X />)}
        />
      </div>
    </>
  );
}

/** How entries leave a list, by button or by dragging. `onDrop` is set while an entry of the other list is dragged. */
interface Moves {
  verb: string;
  icon: ReactNode;
  canMove(principal: Principal): boolean;
  move(principal: Principal): void;
  onDrag(principal?: Principal): void;
  onDrop?(): void;
}

interface ListProps {
  title: string;
  page: OutputOf<"listPrincipals"> | undefined;
  onSearch(text: string): void;
  moves: Moves;
}

function List({ title, page, onSearch, moves: { verb, icon, canMove, move, onDrag, onDrop } }: ListProps) {
  return (
    <section
      aria-label={title}
      onDragOver={(event) => onDrop && event.preventDefault()}
      onDrop={onDrop}
      className={`${cardClass} ${onDrop ? "border-accent" : ""}`}
    >
      <div className="grid gap-3 border-b p-3">
        <h2 className="px-1 text-base font-semibold">{title}</h2>
        <input
          type="search"
          aria-label={`Search: ${title}`}
          placeholder="Search"
          maxLength={200}
          onChange={({ target }) => onSearch(target.value)}
          className={inputClass}
        />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and may hold no button to scroll it by */}
      <ul tabIndex={0} className="h-72 divide-y overflow-y-auto -outline-offset-2 md:h-104">
        {page?.items.map((principal) => (
          <li
            key={principal.id}
            draggable={canMove(principal)}
            onDragStart={() => onDrag(principal)}
            onDragEnd={() => onDrag()}
            className="flex h-13 items-center justify-between gap-2 pr-2 pl-4"
          >
            <PrincipalName principal={principal} />
            {canMove(principal) && (
              <Button tone="quiet" size="icon" aria-label={`${verb} ${principal.name}`} onClick={() => move(principal)}>
                {icon}
              </Button>
            )}
          </li>
        ))}
        {page?.items.length === 0 && <li className="p-4 text-muted">Nobody.</li>}
        {page?.nextCursor && <li className="p-4 text-muted">There are more. Search to find them.</li>}
      </ul>
    </section>
  );
}
