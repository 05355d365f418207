import type { Metadata } from "next";
import type { ReactNode } from "react";
import { currentVisit } from "@/lib/server/next/visit";
import "./globals.css";

export async function generateMetadata(): Promise<Metadata> {
  const { name, favicon } = (await currentVisit()).brand;
  return { title: { default: name, template: `%s · ${name}` }, icons: favicon, robots: "noindex" };
}

export default async function RootLayout({ children }: { children: ReactNode }) {
  return (
    <html lang={(await currentVisit()).locale}>
      <body>{children}</body>
    </html>
  );
}
