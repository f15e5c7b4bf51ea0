using StochDsl.Runtime.Contracts;

namespace StochDsl.Runtime.Control;

/// <summary>What a new model must agree on with the old one, so that the input makes no bump: the forecast at rest, and the margins.</summary>
internal sealed class Handover(ControlLoop loop)
{
    private readonly double[] forecast = new double[loop.Estimator.SteadyForecast().Length];
    private readonly double[] distances = new double[loop.Layout.Structure.Bounds.Count];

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
        saved.Add("handover.distances", distances);
    }

    public void Restore(SavedValues saved)
    {
        saved["handover.forecast"].CopyTo(forecast);
        saved["handover.distances"].CopyTo(distances);
    }
}
