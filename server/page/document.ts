import { readText } from "../../shared/base/files/read.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { builtFile, type Settings } from "../../shared/settings/settings.ts";

export const UI_EXTENSION = "io.modelcontextprotocol/ui";
export const PAGE_URI = "ui://kitbag/page.html";
export const PAGE_TYPE = "text/html;profile=mcp-app";
export const PAGE_RESOURCE = { uri: PAGE_URI, mimeType: PAGE_TYPE, _meta: { ui: { prefersBorder: true } } };

export function pageHtml(settings: Settings): string {
  return readText(builtFile(settings, "page.html"), LIMITS.message);
}
