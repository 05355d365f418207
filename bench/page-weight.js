/** The bytes of script and style that a page has inline or links to, uncompressed. `fetchText` takes a path. */
export async function weightOf(html, fetchText) {
  const linked = [...html.matchAll(/<script[^>]* src="([^"]+)"|<link rel="stylesheet" href="([^"]+)"/g)];
  const paths = new Set(linked.map(([, script, sheet]) => (script ?? sheet).replaceAll("&amp;", "&")));
  const inline = [...html.matchAll(/<(script|style)[^>]*>(.*?)<\/\1>/gs)].map(([, , text]) => text);
  return Buffer.byteLength([...inline, ...(await Promise.all([...paths].map(fetchText)))].join(""));
}
