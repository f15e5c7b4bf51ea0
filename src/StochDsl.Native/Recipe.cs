using StochDsl.Runtime;

namespace StochDsl.Native;

/// <summary>How a library makes its controllers.</summary>
/// <param name="Construct">It is given a model if the problem has a data block, and else null.</param>
/// <param name="OpenModel">Opens the model that was built in. It gives null where the problem has no data block.</param>
/// <param name="Params">Those that <c>--set</c> has changed.</param>
public sealed record Recipe(Func<IdentifiedModel?, Controller> Construct, Func<Stream?> OpenModel, (string Name, double[] Values)[] Params)
{
    internal Controller Create(string? modelPath)
    {
        Controller controller = Construct(LoadModel(modelPath));
        if (Params.Length > 0)
        {
            controller.SetParams(Params);
            (controller as DataController)?.RetakeForNewParams();
        }

        controller.MarkInitialParams();
        return controller;
    }

    private IdentifiedModel? LoadModel(string? path)
    {
        using Stream? builtIn = OpenModel();
        if (builtIn is null)
        {
            return path is null ? null : throw new ArgumentException("The problem learns nothing, so it takes no saved model. Pass NULL.");
        }

        return path is null ? IdentifiedModel.Load(builtIn, "the built-in model") : IdentifiedModel.Load(path);
    }
}
