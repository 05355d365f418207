export const metadata = { title: "Example Next.js app", icons: "data:," };

export default function Layout({ children }) {
  return (
    <html lang="en">
      <body style={{ font: "1rem/1.5 system-ui", maxWidth: "32rem", margin: "4rem auto", padding: "0 1rem" }}>
        <main>{children}</main>
      </body>
    </html>
  );
}
