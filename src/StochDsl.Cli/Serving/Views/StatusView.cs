using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Cli.Serving.Mqtt;
using StochDsl.Hosting;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Serving.Views;

/// <summary>The answer of <c>/api/status</c>. Signals are named by component, as in the journal.</summary>
internal sealed class StatusView(ControllerService service, Problem problem)
{
    /// <param name="mayChange">Whether the request has the token.</param>
    public string ToJson(bool mayChange)
    {
        ServiceStatus status = service.Status;
        (double[] paramValues, BoundMargin[] margins, IReadOnlyList<string> inputs) = service.WithController(controller =>
            (controller.ParamValues.ToArray(), controller.GetMargins().ToArray(), controller.InputNames));
        return Json.Text(json =>
        {
            json.WriteString("problem", problem.Name);
            json.WriteString("mode", status.Mode.Key());
            json.WriteString("status", status.Status.Key());
            json.WriteNumber("steps", status.Steps);
            json.WriteNumber("skippedSteps", status.SkippedSteps);
            json.WriteString("time", status.StepTime?.UtcDateTime.ToString("O"));
            json.Number("sampleSeconds", service.SampleTime.TotalSeconds);
            json.WriteBoolean("stepping", service.IsStepping);
            json.WriteBoolean("mayChange", mayChange);
            WriteValues(json, "measured", status.Measured.Keys, status.Measured);
            WriteValues(json, "applied", inputs, status.Applied);
            WriteValues(json, "input", inputs, status.Input);
            json.WriteStartArray("manual");
            status.Manual.ToList().ForEach(json.WriteStringValue);
            json.WriteEndArray();
            json.WriteAlerts(status.Alerts);
            json.Object("params", () => problem.Params.ToList().ForEach(param => WriteParam(json, param, paramValues)));
            json.Objects("promises", margins, margin => WritePromise(json, margin));
        });
    }

    private static void WriteValues(
        Utf8JsonWriter json, string member, IEnumerable<string> names, IReadOnlyDictionary<string, double> values) =>
        json.Object(member, () => names.ToList().ForEach(name => json.Number(name, values.GetValueOrDefault(name, double.NaN))));

    private static void WritePromise(Utf8JsonWriter json, BoundMargin margin)
    {
        json.WriteString("constraint", margin.Constraint);
        json.WriteNumber("component", margin.Component);
        json.Number("promised", margin.PromisedRate);
        json.Number("observed", margin.ObservedRate);
        json.WriteNumber("pressedSteps", margin.PressedSteps);
    }

    /// <summary>As <c>/api/params</c> takes it.</summary>
    private static void WriteValue(Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumberValue(value);
        }
        else
        {
            json.WriteStringValue(value > 0 ? "inf" : "-inf");
        }
    }

    /// <summary>A param that is the same at every step is given once.</summary>
    private void WriteParam(Utf8JsonWriter json, Param param, double[] all)
    {
        double[] values = all[param.Offset..(param.Offset + (param.Size * (param.PerStep ? problem.Horizon + 1 : 1)))];
        bool isConstant = values.Index().All(value => value.Item == values[value.Index % param.Size]);
        json.WritePropertyName(param.Name);
        if (isConstant && param.IsScalar)
        {
            WriteValue(json, values[0]);
            return;
        }

        json.WriteStartArray();
        Array.ForEach(isConstant ? values[..param.Size] : values, value => WriteValue(json, value));
        json.WriteEndArray();
    }
}
