namespace StochDsl.Parser.Statements;

/// <summary>A topological sort that keeps the given order where it can, and does not recurse however long a chain is.</summary>
internal static class Dependencies
{
    /// <param name="onCycle">Gets the members of each cycle, of which the first uses the second.</param>
    public static List<T> Sort<T>(List<T> items, Func<T, IEnumerable<T>> uses, Action<List<T>> onCycle)
        where T : class
    {
        var sorted = new List<T>();
        HashSet<T> seen = [], onPath = [];
        var path = new List<T>();
        var pending = new Stack<IEnumerator<T>>([items.AsEnumerable().GetEnumerator()]);
        while (pending.Count > 0)
        {
            if (!pending.Peek().MoveNext())
            {
                pending.Pop().Dispose();
                if (path.Count > 0)
                {
                    sorted.Add(path[^1]);
                    onPath.Remove(path[^1]);
                    path.RemoveAt(path.Count - 1);
                }

                continue;
            }

            T item = pending.Peek().Current;
            if (seen.Add(item))
            {
                path.Add(item);
                onPath.Add(item);
                pending.Push(uses(item).GetEnumerator());
            }
            else if (onPath.Remove(item))
            {
                int start = path.LastIndexOf(item);
                onCycle(path.GetRange(start, path.Count - start));
            }
        }

        return sorted;
    }
}
