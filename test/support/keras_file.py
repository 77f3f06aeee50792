"""Writes a two-headed CNN of random weights as Keras 2 lays it out, and runs it in numpy."""

import json

import h5py
import numpy as np

EPSILON = 1e-3
# Name, kind, source, shape of the kernel, activation.
PAPER_LAYERS = (
    ('conv1d', 'Conv1D', 'my_input_layer', (20, 8, 30), 'relu'),
    ('batch_normalization', 'BatchNormalization', 'conv1d', (30,), None),
    ('conv1d_1', 'Conv1D', 'batch_normalization', (20, 30, 30), 'relu'),
    ('batch_normalization_1', 'BatchNormalization', 'conv1d_1', (30,), None),
    ('conv1d_2', 'Conv1D', 'batch_normalization_1', (6, 30, 30), 'relu'),
    ('dense', 'Dense', 'conv1d_2', (30, 20), 'relu'),
    ('dense_1', 'Dense', 'conv1d_2', (30, 20), 'relu'),
    ('stance_phase_output', 'Dense', 'dense', (20, 1), 'linear'),
    ('stance_swing_output', 'Dense', 'dense_1', (20, 1), 'sigmoid'),
)


def write_keras(path, layers=PAPER_LAYERS):
    """Return the weights by layer and name."""
    rng = np.random.default_rng(0)
    described = [{'class_name': 'InputLayer', 'config': {'name': 'my_input_layer'}}]
    weights = {}
    with h5py.File(path, 'w') as file:
        for name, kind, source, shape, activation in layers:
            config = {'name': name}
            if kind == 'BatchNormalization':
                config['epsilon'] = EPSILON
                parts = ('gamma', 'beta', 'moving_mean', 'moving_variance')
                values = {part: rng.uniform(0.5, 2.0, shape) for part in parts}
            else:
                config |= {'activation': activation}
                if kind == 'Conv1D':
                    config |= {'strides': [1], 'padding': 'valid', 'dilation_rate': [1]}
                spread = np.prod(shape[:-1]) ** -0.5 / (50 if shape[-2] == 8 else 1)
                values = {
                    'kernel': rng.normal(0, spread, shape),
                    'bias': rng.normal(0, 0.1, shape[-1]),
                }
            weights[name] = {part: each.astype('float32') for part, each in values.items()}
            group = file.create_group(f'model_weights/{name}')
            group.attrs['weight_names'] = [f'{name}/{part}:0'.encode() for part in values]
            for part, each in weights[name].items():
                group[f'{name}/{part}:0'] = each
            inbound = [[[source, 0, 0, {}]]]
            described.append({'class_name': kind, 'config': config, 'inbound_nodes': inbound})
        outputs = [[name, 0, 0] for name, *_ in layers[-2:]]
        config = {'layers': described, 'output_layers': outputs}
        file.attrs['model_config'] = json.dumps({'class_name': 'Functional', 'config': config})
    return weights


def run_keras(weights, inputs):
    """Return stance phase and the stance logit for each whole window, layer by layer."""
    values = {'my_input_layer': inputs}
    for name, kind, source, shape, activation in PAPER_LAYERS:
        x, w = values[source], weights[name]
        if kind == 'BatchNormalization':
            x = (x - w['moving_mean']) / np.sqrt(w['moving_variance'] + EPSILON)
            x = x * w['gamma'] + w['beta']
        elif kind == 'Conv1D':
            windows = np.lib.stride_tricks.sliding_window_view(x, shape[0], axis=0)
            x = np.einsum('tck,kco->to', windows, w['kernel']) + w['bias']
        else:
            x = x @ w['kernel'] + w['bias']
        values[name] = np.maximum(x, 0) if activation == 'relu' else x
    return np.hstack([values['stance_phase_output'], values['stance_swing_output']])
