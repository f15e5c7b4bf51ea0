namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// Tells whoever waits for a model how far learning has come. A constructor learns, so there is no parameter to pass this by.
/// </summary>
internal static class Progress
{
    private static readonly AsyncLocal<Action<double>?> Listener = new();

    /// <summary>Does some work, and is told the share of each fit in it that is done, from 0 to 1.</summary>
    public static T Watch<T>(Action<double> listener, Func<T> work)
    {
        Action<double>? outer = Listener.Value;
        Listener.Value = listener;
        try
        {
            return work();
        }
        finally
        {
            Listener.Value = outer;
        }
    }

    /// <summary>Begins a fit of so many equal parts, and gives what to call with each share of a part that is done.</summary>
    public static Action<double> Begin(int parts)
    {
        Action<double>? listener = Listener.Value;
        double done = 0;
        listener?.Invoke(0);
        return share =>
        {
            done += share / parts;
            listener?.Invoke(Math.Min(done, 1));
        };
    }
}
