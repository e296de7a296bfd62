import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { messageOf } from "../../shared/base/errors.ts";
import {
  type InputOf,
  type PageTool,
  QUESTIONS_META,
  type QuestionView,
  type ResultOf,
} from "../../shared/mcp/page-views.ts";
import { type Link, textOf } from "./link.ts";

export const LinkContext = createContext<Link | undefined>(undefined);
/** A view that is behind another keeps what was typed in it, and asks for nothing. */
export const IsShown = createContext(true);

export type Answer<Name extends PageTool> = ResultOf<Name> & { questions: QuestionView[] };

export function useLink(): Link {
  const link = useContext(LinkContext);
  if (!link) throw new Error("The page is not connected.");
  return link;
}

export async function ask<Name extends PageTool>(link: Link, name: Name, input: InputOf<Name>): Promise<Answer<Name>> {
  const result = await link.call(name, input);
  if (result.isError) throw new Error(textOf(result));
  const questions = (result._meta?.[QUESTIONS_META] ?? []) as QuestionView[];
  return { ...(result.structuredContent as ResultOf<Name>), questions };
}

export interface Live<T> {
  /** The latest answer, which stays in view while the next is on its way or has failed. */
  data?: T;
  error?: string;
  refresh(): void;
}

/** Asks now, when the input changes, and every so often. Hosts pass no notifications of change to an app. */
export function useLive<Name extends PageTool>(name: Name, input: InputOf<Name>, everyMs = 3000): Live<Answer<Name>> {
  const [link, isShown, asked] = [useLink(), useContext(IsShown), JSON.stringify(input)];
  const [state, setState] = useState<Omit<Live<Answer<Name>>, "refresh">>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let [timer, isOver] = [0, !isShown];
    const again = async (): Promise<void> => {
      const next = await ask(link, name, JSON.parse(asked)).then(
        (data) => ({ data, error: undefined }),
        (error) => ({ error: messageOf(error) }),
      );
      if (isOver) return;
      setState((before) => ({ ...before, ...next }));
      timer = setTimeout(again, everyMs);
    };
    if (!isOver) void again();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [link, name, asked, everyMs, isShown, round]);
  return { ...state, refresh: () => setRound((before) => before + 1) };
}

export interface Action {
  isBusy: boolean;
  error?: string;
  run(work: (link: Link) => Promise<unknown>): Promise<void>;
}

/** What a button does, and how that went. */
export function useAction(): Action {
  const link = useLink();
  const [state, setState] = useState<Omit<Action, "run">>({ isBusy: false });
  const run: Action["run"] = async (work) => {
    if (state.isBusy) return;
    setState({ isBusy: true });
    const error = await work(link).then(() => undefined, messageOf);
    setState({ isBusy: false, error });
  };
  return { ...state, run };
}
