"use client";

import { Dialog as Radix } from "radix-ui";
import type { ReactNode } from "react";

interface DialogProps {
  title: string;
  description: string;
  onClose(): void;
  children: ReactNode;
}

/** Open for as long as it is rendered. A click beside it does not close it: it may hold a secret that shows once. */
export function Dialog({ title, description, onClose, children }: DialogProps) {
  return (
    <Radix.Root open onOpenChange={onClose}>
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-40 bg-black/50" />
        <Radix.Content
          onInteractOutside={(event) => event.preventDefault()}
          className="fixed top-[16vh] left-1/2 z-50 grid max-h-[80vh] w-[min(30rem,100vw-2rem)] -translate-x-1/2 grid-cols-1 gap-5 overflow-y-auto rounded-xl border bg-surface p-6 shadow-xl"
        >
          <div>
            <Radix.Title className="text-lg font-semibold wrap-anywhere">{title}</Radix.Title>
            <Radix.Description className="mt-1.5 text-muted">{description}</Radix.Description>
          </div>
          {children}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}
