using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>What the outputs' biases add at each step of a segment. The recording knows nothing of them, so its windows span the rest.</summary>
internal sealed class BiasResponse(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly OpenLoop open = new(instance.Layout, instance.Values);
    private readonly double[] unit = new double[instance.Layout.OutputBiases];
    private readonly Table<double> effects = new(instance.Layout.Structure.Hankel!.Segment * instance.Layout.Defined, instance.Layout.OutputBiases);

    /// <summary>Of each bias on an output.</summary>
    public ReadOnlySpan<double> On(WindowEntry output) => effects[(output.Step * layout.Defined) + output.Slot - layout.FirstDefined];

    public void Update()
    {
        for (int bias = 0; bias < unit.Length; unit[bias++] = 0)
        {
            Array.Clear(open.Stage);
            unit[bias] = 1;
            for (int step = 0; step < layout.Structure.Hankel!.Segment; step++, open.Advance())
            {
                open.Define(0, [], unit);
                for (int i = 0; i < layout.Defined; i++)
                {
                    effects[(step * layout.Defined) + i, bias] = open.Stage[layout.FirstDefined + i];
                }
            }
        }
    }
}
