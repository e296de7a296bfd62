import { KitbagError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Connection, mcpMessage } from "../../shared/mcp/connection.ts";
import { blockText } from "../../shared/mcp/remote-tools.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import { attach, resolveMention } from "../../shared/template/attachments.ts";
import { findMentions } from "../../shared/template/template.ts";
import { clip } from "../../shared/text/lines.ts";

/** What the `@server:uri` and `@file` mentions in a typed message name, each once. */
export async function attachMentions(message: string, connections: Connection[], policy: Policy): Promise<string[]> {
  const attached = new Set<string>();
  for (const written of new Set(findMentions(message).map(({ start, end }) => message.slice(start, end)))) {
    const connection = connections.find(({ name }) => written.startsWith(`${name}:`));
    const file = connection ? undefined : resolveMention(written, [policy.cwd]);
    if (connection)
      attached.add(
        await readResource(connection, written.slice(connection.name.length + 1).replace(/[.,;:!?)]{1,9}$/, "")),
      );
    if (file) attached.add(attach(file, policy).text);
  }
  return [...attached];
}

async function readResource({ name, client }: Connection, uri: string): Promise<string> {
  try {
    const { contents } = await client.readResource({ uri });
    const text = contents.map((resource) => blockText({ type: "resource", resource })).join("\n");
    return `<resource server=${JSON.stringify(name)} uri=${JSON.stringify(uri)}>\n${clip(text, LIMITS.attachment)}\n</resource>`;
  } catch (error) {
    throw new KitbagError(`@${name}:${uri} was not read, so the message was not sent. ${mcpMessage(error)}`);
  }
}
