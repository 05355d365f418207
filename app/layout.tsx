import type { Metadata } from "next";
import type { ReactNode } from "react";
import { currentRequest } from "@/lib/server/next/request";
import "./globals.css";

export async function generateMetadata(): Promise<Metadata> {
  const { name, favicon } = (await currentRequest()).brand;
  return { title: { default: name, template: `%s · ${name}` }, icons: favicon, robots: "noindex" };
}

export default function RootLayout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <body>{children}</body>
    </html>
  );
}
