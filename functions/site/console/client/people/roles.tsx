import type { VNode } from 'preact';
import { useAppState } from '../context.ts';
import { Select } from '../ui/controls.tsx';

export interface Roles {
  role: string;
  roles: string[];
}

export const LEAST_ROLES: Roles = { role: 'reader', roles: [] };

export function RoleFields({ value, onChange }: { value: Roles; onChange(value: Roles): void }): VNode {
  const { roles: own = [] } = useAppState().stack;
  const toggle = (name: string): string[] => own.filter((each) => value.roles.includes(each) !== (each === name));
  return (
    <>
      <Select
        label="Role"
        options={{ reader: 'Reader', author: 'Author', admin: 'Admin' }}
        value={value.role}
        onChange={(role) => onChange({ ...value, role })}
      />
      {own.length > 0 && (
        <fieldset>
          <legend>Custom roles</legend>
          {own.map((name) => (
            <label key={name}>
              <input
                type="checkbox"
                checked={value.roles.includes(name)}
                onChange={() => onChange({ ...value, roles: toggle(name) })}
              />
              {name}
            </label>
          ))}
        </fieldset>
      )}
    </>
  );
}
