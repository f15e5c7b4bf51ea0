using StochDsl.Hosting.Signals;
using StochDsl.Hosting.Storage;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Hosting.Running;

/// <summary>Changes params, and records who did.</summary>
internal sealed class ParamDesk(Controller controller, ChangeLog changes)
{
    /// <summary>The journal has so many values of a long param.</summary>
    private const int MostShown = 8;

    /// <summary>Why the link's newest value for a param was refused.</summary>
    private readonly SortedDictionary<string, string> refusals = new(StringComparer.Ordinal);

    /// <summary>The params that have one value.</summary>
    public string[] Scalars { get; } = [.. controller.ParamNames.Where(name => controller.GetParam(name).Length == 1)];

    /// <summary>All or none, so that two limits can move past each other.</summary>
    /// <returns>Whether a value has changed.</returns>
    /// <exception cref="ArgumentException">The problem would be invalid. The old values stay.</exception>
    public bool Set(IReadOnlyList<ParamRequest> requests)
    {
        double[][] before = [.. requests.Select(request => controller.GetParam(request.Name).ToArray())];
        controller.SetParams(requests.Select(request => (request.Name, request.Values)));
        bool hasChanged = false;
        foreach ((ParamRequest request, double[] old) in requests.Zip(before))
        {
            refusals.Remove(request.Name);
            hasChanged |= Record(request.Source, request.Name, old, why: null);
        }

        return hasChanged;
    }

    /// <summary>What comes over a link has nobody to answer to, so a refusal is an alert. It does not hold up the sound values.</summary>
    /// <returns>Whether a value has changed.</returns>
    public bool TakeFromLink(ParamRequest[] requests)
    {
        try
        {
            return requests.Length > 0 && Set(requests);
        }
        catch (ArgumentException refusal) when (requests is [ParamRequest only])
        {
            refusals[only.Name] = $"The value for {only.Name} from {only.Source} is not used. {refusal.Message}";
            return false;
        }
        catch (ArgumentException)
        {
            return requests.Aggregate(false, (hasChanged, request) => TakeFromLink([request]) || hasChanged);
        }
    }

    /// <summary>Records the params that a restart has changed, because the problem file or the app now says otherwise.</summary>
    /// <param name="saved">The values of each param as they were saved.</param>
    public void RecordRedeclared(double[][] saved)
    {
        foreach ((string name, double[] old) in controller.ParamNames.Zip(saved))
        {
            Record(ChangeLog.Service, name, old, "it was started with another value");
        }
    }

    public IEnumerable<ServiceAlert> ListAlerts() =>
        refusals.Select(refusal => new ServiceAlert("refused_param", refusal.Key, refusal.Value));

    private static string Show(double[] values)
    {
        IEnumerable<string> shown = values.Take(MostShown).Select(value => double.IsFinite(value) ? Csv.Number(value) : Infinity(value));
        return string.Join(", ", shown) +
            (values.Length > MostShown ? $" and {Wording.Count(values.Length - MostShown, "more value")}" : "");
    }

    private static string Infinity(double value) => value > 0 ? "inf" : "-inf";

    private bool Record(string who, string name, double[] old, string? why)
    {
        double[] now = [.. controller.GetParam(name)];
        if (now.SequenceEqual(old))
        {
            return false;
        }

        changes.Add(who, $"param {name}", Show(old), Show(now), why);
        return true;
    }
}
