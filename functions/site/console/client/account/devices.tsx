import type { VNode } from 'preact';
import type { DeviceView } from '../../../../../shared/api/auth.ts';
import { moment } from '../format.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button } from '../ui/controls.tsx';
import { DeleteButton } from '../ui/delete-button.tsx';
import { type List, Listing } from '../ui/listing.tsx';
import { Badge, Card, Row } from '../ui/surfaces.tsx';

// In order: each user agent also names the ones after it.
const BROWSERS = { Edge: /Edg\w*\//, Firefox: /Firefox|FxiOS/, Chrome: /Chrome|CriOS/, Safari: /Safari/ };
const SYSTEMS = { Android: /Android/, iOS: /iPhone|iPad/, Windows: /Windows/, macOS: /Macintosh/, Linux: /Linux/ };

export function Devices({ list }: { list: List<DeviceView> }): VNode {
  const action = useAction();
  return (
    <Card
      title="Your devices"
      about="Ending a device signs it out at once."
      class="wide"
      tools={<Button onClick={list.reload}>Refresh</Button>}
    >
      <Listing of={list} arrange={(devices) => devices.toSorted(byUse)} empty="No devices.">
        {({ device_id: id, current, user_agent, last_refreshed_at }) => (
          <Row key={id} title={nameOf(user_agent)} detail={`${id} · renewed ${moment(last_refreshed_at)}`}>
            {current ? (
              <Badge>This device</Badge>
            ) : (
              <DeleteButton
                action={action}
                verb="End"
                subject={`${nameOf(user_agent)}, ${id}`}
                path={`/auth/devices/${encodeURIComponent(id)}`}
                goneCode="device_not_found"
                onGone={() => list.changeItems((devices) => devices.filter(({ device_id }) => device_id !== id))}
                done={`Ended ${nameOf(user_agent)}.`}
              />
            )}
          </Row>
        )}
      </Listing>
      <Note message={action.message} />
    </Card>
  );
}

function byUse(a: DeviceView, b: DeviceView): number {
  return Number(b.current) - Number(a.current) || b.last_refreshed_at.localeCompare(a.last_refreshed_at);
}

function nameOf(userAgent: string | null): string {
  if (!userAgent) return 'Unknown device';
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (known) => Object.entries(known).find(([, pattern]) => pattern.test(userAgent))?.[0],
  );
  return browser && system ? `${browser} on ${system}` : userAgent.slice(0, 60);
}
