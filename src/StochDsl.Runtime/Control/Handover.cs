using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>
/// What a new model must agree on with the old one, so that the input makes no bump: the forecast at rest, and the margins.
/// </summary>
internal sealed class Handover(ControlLoop loop)
{
    private readonly double[] forecast = new double[loop.Estimator.SteadyForecast().Length];
    private readonly BySide[] distances = new BySide[loop.Layout.Structure.Bounds.Count];

    public void Measure()
    {
        loop.Estimator.SteadyForecast().CopyTo(forecast);
        loop.Margins.FindDistances(distances);
    }

    public void Match()
    {
        loop.Estimator.MatchForecast(forecast);
        loop.Margins.Match(distances);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("handover.forecast", forecast);
        saved.Add("handover.distances", distances.Select(distance => distance.Upper));
        saved.Add("handover.lowerDistances", distances.Select(distance => distance.Lower));
    }

    public void Restore(SavedValues saved)
    {
        saved["handover.forecast"].CopyTo(forecast);
        string lower = saved.Has("handover.lowerDistances") ? "handover.lowerDistances" : "handover.distances";
        for (int bound = 0; bound < distances.Length; bound++)
        {
            distances[bound] = new BySide(saved[lower][bound], saved["handover.distances"][bound]);
        }
    }
}
