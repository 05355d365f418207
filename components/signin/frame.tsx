import type { ReactNode } from "react";

interface FrameProps {
  name: string;
  logo?: string;
  hidesName?: boolean;
  isWide?: boolean;
  children: ReactNode;
}

/** The classes `brand`, `card` and `primary` are public: custom CSS selects by them. */
export function Frame({ name, logo, hidesName, isWide, children }: FrameProps) {
  return (
    <main
      className={`mx-auto grid grid-cols-1 gap-5 px-4 pb-8 wrap-anywhere ${isWide ? "max-w-2xl pt-8" : "max-w-108 pt-[6vh] sm:pt-[9vh]"}`}
    >
      <p className="brand mb-1 flex flex-wrap items-center justify-center gap-x-3 gap-y-1 text-center text-lg font-semibold text-on-backdrop">
        {logo && (
          <img
            src={logo}
            alt={hidesName ? name : ""}
            className="h-12 max-w-60 rounded-lg bg-(--logo-plate) object-contain p-1"
          />
        )}
        {!hidesName && name}
      </p>
      {children}
    </main>
  );
}

interface CardProps {
  title: string;
  lead?: string;
  as?: "h1" | "h2";
  children?: ReactNode;
}

export function Card({ title, lead, as: Heading = "h1", children }: CardProps) {
  return (
    <section
      className={`card grid grid-cols-1 gap-5 rounded-2xl border bg-surface p-6 shadow-xs ${Heading === "h1" ? "sm:p-8" : "sm:px-8"}`}
    >
      <header>
        <Heading className={`font-semibold tracking-tight ${Heading === "h1" ? "text-xl" : "text-base"}`}>
          {title}
        </Heading>
        {lead && <p className="mt-1 text-muted">{lead}</p>}
      </header>
      {children}
    </section>
  );
}
