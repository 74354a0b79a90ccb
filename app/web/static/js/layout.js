// Places a graph's nodes with springs and repulsion. The same graph always gets the same picture.

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const SPRING_LENGTH = 30;
const REPULSION = 30;
const GRAVITY = 0.035;
const DAMPING = 0.6;
const MAX_STEPS = 600;
// Pairs of nodes looked at in all, which keeps the largest graph near a tenth of a second.
const PAIR_BUDGET = 15e6;
const MAX_STRETCH = 1.6;

export function centre(points) {
  const mean = (axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  return { x: mean("x"), y: mean("y") };
}

/** `scopes` are lists of node positions. Gives one { x, y } per node, inside the box. */
export function layOut(nodeCount, scopes, box) {
  const points = Array.from({ length: nodeCount }, (_, at) => {
    const radius = 10 * Math.sqrt(at + 0.5);
    return {
      x: radius * Math.cos(at * GOLDEN_ANGLE),
      y: radius * Math.sin(at * GOLDEN_ANGLE),
      dx: 0,
      dy: 0,
      degree: 0,
    };
  });
  const springs = scopes.map((scope) => scope.map((at) => points[at]));
  for (const point of springs.flat()) point.degree++;
  const steps = Math.min(MAX_STEPS, Math.ceil((2 * PAIR_BUDGET) / nodeCount ** 2));
  for (let step = 0; step < steps; step++) {
    const heat = 0.005 ** (step / steps);
    pull(springs, heat);
    repel(points, heat);
    for (const point of points) {
      const gravity = GRAVITY * heat * (point.degree ? 1 : 2);
      point.x += point.dx = (point.dx - point.x * gravity) * DAMPING;
      point.y += point.dy = (point.dy - point.y * gravity) * DAMPING;
    }
  }
  return fit(lengthwise(points), box);
}

export function ring(nodeCount, box) {
  const angles = Array.from({ length: nodeCount }, (_, at) => (2 * Math.PI * (at + 0.5)) / nodeCount);
  return fit(
    angles.map((angle) => ({ x: Math.sin(angle), y: -Math.cos(angle) })),
    box,
  );
}

function pull(springs, heat) {
  for (const ends of springs) {
    const middle = centre(ends);
    for (const end of ends) {
      const [x, y] = [middle.x - end.x, middle.y - end.y];
      const distance = Math.hypot(x, y) || 1;
      // A node with many springs is pulled less by each, so that a clique does not collapse.
      const force =
        (heat * (distance - (SPRING_LENGTH / 2) * Math.sqrt(ends.length - 1))) / distance / end.degree;
      end.dx += x * force;
      end.dy += y * force;
    }
  }
}

function repel(points, heat) {
  for (let i = 0; i < points.length; i++) {
    const a = points[i];
    for (let j = 0; j < i; j++) {
      const b = points[j];
      const x = a.x - b.x;
      const y = a.y - b.y;
      const force = (heat * REPULSION) / Math.max(x * x + y * y, 4);
      a.dx += x * force;
      a.dy += y * force;
      b.dx -= x * force;
      b.dy -= y * force;
    }
  }
}

/** Turns the cloud so that its longest axis is level. */
function lengthwise(points) {
  const middle = centre(points);
  const offsets = points.map(({ x, y }) => ({ x: x - middle.x, y: y - middle.y }));
  const sum = (term) => offsets.reduce((total, offset) => total + term(offset), 0);
  const angle =
    Math.atan2(
      2 * sum(({ x, y }) => x * y),
      sum(({ x, y }) => x * x - y * y),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return offsets.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}

function fit(points, { width, height, marginX, marginY }) {
  const [across, down] = ["x", "y"].map((axis) => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, extent: Math.max(high - low, 1) };
  });
  const [wide, tall] = [(width - 2 * marginX) / across.extent, (height - 2 * marginY) / down.extent];
  return points.map(({ x, y }) => ({
    x: width / 2 + (x - across.middle) * Math.min(wide, tall * MAX_STRETCH),
    y: height / 2 + (y - down.middle) * Math.min(tall, wide * MAX_STRETCH),
  }));
}
