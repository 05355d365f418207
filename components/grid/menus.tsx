"use client";

import { Check, Columns3, Ellipsis } from "lucide-react";
import { ContextMenu, DropdownMenu } from "radix-ui";
import type { ReactElement } from "react";
import type { Action } from "@/components/console/action";
import { Button } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { storedColumns } from "./use-grid-table";

export interface RowMenu {
  links: { label: string; href: string }[];
  actions: Action[];
  onChoose(action: Action): void;
}

const menuClass = "z-30 min-w-44 rounded-lg border bg-surface p-1 shadow-lg";
const itemClass = "flex h-8 cursor-pointer items-center rounded-md px-2.5 outline-none data-highlighted:bg-sunken";

const isEmpty = ({ links, actions }: RowMenu) => !links.length && !actions.length;

function Items({ Item, menu }: { Item: typeof DropdownMenu.Item | typeof ContextMenu.Item; menu: RowMenu }) {
  return (
    <>
      {menu.links.map(({ label, href }) => (
        <Item key={label} asChild className={itemClass}>
          <Link href={href}>{label}</Link>
        </Item>
      ))}
      {menu.actions.map((action) => (
        <Item
          key={action.label}
          onSelect={() => menu.onChoose(action)}
          className={`${itemClass} ${action.isDangerous ? "text-bad" : ""}`}
        >
          {action.label}
        </Item>
      ))}
    </>
  );
}

export function RowMenuButton({ label, menu }: { label: string; menu: RowMenu }) {
  if (isEmpty(menu)) return null;
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>
        <Button tone="quiet" size="icon" aria-label={`Actions for ${label}`}>
          <Ellipsis />
        </Button>
      </DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content align="end" className={menuClass}>
          <Items Item={DropdownMenu.Item} menu={menu} />
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}

/** The same menu on a right-click anywhere in the row. */
export function WithRowMenu({ menu, children }: { menu: RowMenu; children: ReactElement }) {
  if (isEmpty(menu)) return children;
  return (
    <ContextMenu.Root modal={false}>
      <ContextMenu.Trigger asChild>{children}</ContextMenu.Trigger>
      <ContextMenu.Portal>
        <ContextMenu.Content className={menuClass}>
          <Items Item={ContextMenu.Item} menu={menu} />
        </ContextMenu.Content>
      </ContextMenu.Portal>
    </ContextMenu.Root>
  );
}

type HidableColumn = {
  id: string;
  columnDef: { header?: unknown };
  getIsVisible(): boolean;
  toggleVisibility(isOn: boolean): void;
};

export function ColumnMenu({ noun, columns }: { noun: string; columns: HidableColumn[] }) {
  if (!columns.length) return null;
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>
        <Button tone="quiet" size="icon" aria-label="Columns" title="Columns" className="ml-auto">
          <Columns3 />
        </Button>
      </DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content align="end" className={menuClass}>
          {columns.map((column) => (
            <DropdownMenu.CheckboxItem
              key={column.id}
              checked={column.getIsVisible()}
              onCheckedChange={(isOn) => {
                column.toggleVisibility(isOn);
                storedColumns(noun, { [column.id]: isOn });
              }}
              onSelect={(event) => event.preventDefault()}
              className={`${itemClass} gap-2`}
            >
              <Check className={column.getIsVisible() ? "" : "invisible"} />
              {String(column.columnDef.header)}
            </DropdownMenu.CheckboxItem>
          ))}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}
