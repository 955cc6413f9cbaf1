import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { PageContext } from '../http/page-context.js';

export const CurrentPage = createContext<PageContext | undefined>(undefined);

export function usePageContext(): PageContext {
  return useContext(CurrentPage) as PageContext;
}
