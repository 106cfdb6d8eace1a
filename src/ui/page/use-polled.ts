import { useEffect, useEffectEvent, useState } from 'react';

const REFRESH_MS = 500;

/** Calls `tick` for as long as the component is on the page. A closed panel has none, and so no timer. */
export function useTick(tick: () => void, everyMs: number): void {
  const onTick = useEffectEvent(tick);
  useEffect(() => {
    const timer = setInterval(() => onTick(), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
}

export function usePolled<Value>(read: () => Value): Value {
  const [value, setValue] = useState(read);
  useTick(() => setValue(read()), REFRESH_MS);
  return value;
}
