using System.Globalization;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Tests.Forms;

/// <summary>What <c>check</c> and <c>--against</c> judge is what a running controller predicts.</summary>
public class ForecastTests
{
    private const int Horizon = 12;

    [Theory]
    [InlineData("")]
    [InlineData("integral 0.05")]
    [InlineData("lag 3; offset")]
    [InlineData("lag 2; integral 0.2")]
    public void AReplayForecastsAsAControllerPlansUnderTheSameInputs(string settings)
    {
        ProcessPlant plant = ProcessPlant.All[0];
        string text = string.Create(CultureInfo.InvariantCulture, $$"""
            input u
            output y
            disturbance w ~ residuals
            param logged = 0 per step
            data { {{settings}} }
            horizon {{Horizon}}
            minimize (u - logged)^2
            """);
        DataController controller = (DataController)Problems.Create(text, plant.Record(seed: 1));

        // The load that comes halfway makes the biases move, and speed up.
        (double[] u, double[] y) = plant.Log(seed: 2);
        y = [.. y.Select((value, row) => value + (row > y.Length / 2 ? 1.5 : 0))];

        // A recording's first row is taken as held, but not as a state of rest, so the biases start at zero.
        Layout layout = controller.Instance.Layout;
        controller.ResetToState(
            [.. Enumerable.Range(0, layout.States).Select(slot => layout.KindOf(slot) == SignalKind.Input ? u[0] : y[0])]);
        int compared = 0;
        foreach (Forecast forecast in controller.ValidateOn(Recording.FromColumns(("u", u), ("y", y)), own: null).Forecasts())
        {
            int row = forecast.Row;
            controller.SetParam("logged", [.. Enumerable.Range(row, Horizon + 1).Select(later => u[Math.Min(later, u.Length - 1)])]);
            controller.Step([y[row]], new double[1]);
            controller.SetAppliedInput([u[row]]);
            for (int step = 0; step < forecast.Steps; step++, compared++)
            {
                Same.Value(controller.Plan["y"].Mean[step + 1], forecast.Means[0][step], 1e-8, $"row {row}, step {step}");
            }
        }

        Assert.True(compared > Horizon * (y.Length - Horizon));
    }

    [Theory]
    [InlineData("")]
    [InlineData("lag 2; hankel 60")]
    public void AControllerKeepsNoRecordingAlive(string settings)
    {
        (Controller controller, WeakReference[] recorded) = Learn(settings);
        GC.Collect();

        Assert.All(recorded, part => Assert.False(part.IsAlive));
        Assert.NotEqual(SolveStatus.NotSolved, controller.Step([0], new double[1]));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (Controller Controller, WeakReference[] Recorded) Learn(string settings)
    {
        Recording recording = ProcessPlant.All[0].Record(seed: 1);
        Controller controller = Problems.Create($"input u\noutput y\ndata {{ {settings} }}\nhorizon 5\nminimize y^2 + u^2", recording);
        object[] parts = [recording, recording.Experiments[0], .. recording.Experiments[0].Columns.Select(column => column.Values!)];
        return (controller, [.. parts.Select(part => new WeakReference(part))]);
    }
}
