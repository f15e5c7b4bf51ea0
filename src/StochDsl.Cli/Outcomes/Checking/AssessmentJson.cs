using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Cli.Outcomes.Checking;

internal static class AssessmentJson
{
    public static void WriteForecasts(Utf8JsonWriter json, IReadOnlyList<OutputValidation> outputs) => json.Map("forecasts", outputs, output => output.Name, output =>
    {
        json.Numbers("error", [.. output.Steps.Select(score => score.Error)]);
        json.Numbers("fit", [.. output.Steps.Select(score => score.Fit)]);
        json.Numbers("coverage", [.. output.Steps.Select(score => score.Coverage)]);
    });

    public static void WriteMembers(Utf8JsonWriter json, AssessmentDetails data)
    {
        json.WriteString("model", data.Model);
        json.Number("integral", data.Integral);
        json.WriteNumber("rows", data.Rows);
        json.WriteNumber("windows", data.Windows);
        json.WriteNumber("parts", data.Samples.Stretches.Count);
        json.Objects("sources", data.Samples.Provenance.Contributions(), source =>
        {
            json.WriteString("signal", source.Signal);
            json.WriteString("file", source.File);
            json.WriteString("column", source.Column);
            json.WriteNumber("readings", source.Readings);
            json.Number("intervalSeconds", source.Interval);
        });
        json.Object("excitation", () =>
        {
            json.WriteNumber("found", data.ExcitationFound);
            json.WriteNumber("needed", data.ExcitationNeeded);
        });
        json.WriteNumber("regressors", data.Regressors);
        json.WriteNumber("rank", data.Rank);
        json.Number("condition", data.Condition);
        json.Number("spectralRadius", data.SpectralRadius);
        WriteForecasts(json, data.Outputs);
        json.Map("disturbances", data.Disturbances, disturbance => disturbance.Name, disturbance =>
        {
            json.Number("mean", disturbance.Mean);
            json.Number("std", disturbance.Std);
            json.Numbers("autocorrelation", [.. disturbance.Autocorrelation]);
        });
        json.Objects("gains", data.Gains, gain =>
        {
            json.WriteString("input", gain.Input);
            json.WriteString("output", gain.Output);
            json.Number("gain", gain.Gain);
            json.Number("error", gain.Error);
            json.WriteBoolean("slope", gain.IsSlope);
        });
        json.Objects("curves", data.Curves, curve =>
        {
            json.WriteString("signal", curve.Name);
            json.WriteBoolean("learned", curve.IsLearned);
            json.Numbers("at", curve.Curve.Knots.AsSpan());
            json.Numbers("values", [.. curve.Curve.Knots.Select(curve.Curve.ValueAt)]);
            json.Numbers("relativeGains", [.. curve.Curve.Knots.Select(curve.GainAt)]);
        });
        json.Objects("unknowns", data.Unknowns, unknown =>
        {
            json.WriteString("name", unknown.Name);
            json.Number("value", unknown.Value);
            json.Number("error", unknown.Error);
        });
        json.Objects("lags", data.Lags, lag =>
        {
            json.WriteNumber("lag", lag.Lag);
            json.Number("oneStep", lag.OneStep);
            json.Number("horizon", lag.Horizon);
        });
    }
}
